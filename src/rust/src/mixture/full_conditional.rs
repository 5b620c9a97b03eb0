//! Each cell's distribution given the rest of its row, which is known as its full conditional.
//!
//! On an axis it is a mixture of normals, one from each component. In a table it is an average of
//! the components' tables, each given the row's other levels. It is exact unless another cell is an
//! interval.

use super::cells::{Axis, Block, Cells};
use super::filter::Filter;
use super::settings::*;
use super::Mixture;
use crate::error::Result;
use crate::numeric::lanes::{each, vectorised, Lanes, LANES};
use crate::numeric::normal;
use crate::numeric::sample::SHIFTER;
use crate::numeric::uniforms::{choose, running_totals, Uniforms};
use crate::table::Level;
use crate::task::Task;

pub struct FullConditional<'a> {
    /// The log of the mixture's density at the rest of the row.
    pub log_weight: f64,
    form: Form<'a>,
}

enum Form<'a> {
    /// Each block has the weights, the means and the inverse deviations of some normals. The `cap`
    /// is NaN if there is none.
    Normals {
        axis: &'a Axis,
        cap: f64,
        blocks: Vec<[Lanes; 3]>,
    },
    Levels {
        values: Vec<f64>,
        masses: Vec<f64>,
    },
}

/// How a value divides a distribution.
#[derive(Clone, Copy, Default)]
pub struct Split {
    pub below: f64,
    pub above: f64,
    /// Its own probability.
    pub mass: f64,
    /// That, or else its density.
    pub measure: f64,
}

/// A cell's place among the results, its row, and what its set's other cells say of the level.
struct Asked {
    at: usize,
    i: usize,
    others: Level,
}

/// The components that matter to one cell: each one's place, log weight, mean and variance. For a
/// table, the probability of what its set's other cells say stands in place of the mean.
#[derive(Clone)]
struct Terms {
    largest: f64,
    all: Vec<(usize, [f64; 3])>,
}

impl Terms {
    #[inline(always)]
    fn add(&mut self, k: usize, term: [f64; 3]) {
        if term[0] > self.largest + LIGHTEST_TERM {
            self.largest = self.largest.max(term[0]);
            self.all.push((k, term));
        }
    }

    /// Turns the logs into weights that sum to one, and gives the log of what they summed to.
    fn normalise(&mut self) -> f64 {
        self.all.retain(|term| term.1[0] > self.largest + LIGHTEST_TERM);
        self.all.iter_mut().for_each(|term| term.1[0] = (term.1[0] - self.largest).exp());
        let total: f64 = self.all.iter().map(|term| term.1[0]).sum();
        self.all.iter_mut().for_each(|term| term.1[0] /= total);
        self.largest + total.ln()
    }
}

impl Mixture {
    /// Those of the `wanted` cells, each a row and a column. `cells` has one block, made from the
    /// `rows`. There is none where the mixture lacks the column, or finds the rest impossible.
    pub fn full_conditionals(
        &self,
        cells: &Cells,
        rows: &[Vec<f64>],
        wanted: &[(usize, usize)],
        task: &Task,
    ) -> Result<Vec<Option<FullConditional<'_>>>> {
        let (layout, block) = (&self.layout, &cells.blocks[0]);
        let mut asked: Vec<Vec<Asked>> = Vec::new();
        let among = |columns: &mut dyn Iterator<Item = usize>,
                     level: &dyn Fn(usize, usize) -> Level| {
            let columns: Vec<usize> = columns.collect();
            let own = wanted.iter().enumerate().filter(|cell| columns.contains(&cell.1 .1));
            own.map(|(at, &(i, k))| Asked { at, i, others: level(i, k) }).collect()
        };
        for axis in &layout.axes {
            asked.push(among(&mut [axis.column].into_iter(), &|_, _| Level::Missing));
        }
        for table in &layout.tables {
            let others = |i: usize, own: usize| {
                table.level(|k| if k == own { f64::NAN } else { rows[i][k] })
            };
            asked.push(among(&mut table.columns().map(|own| own.0), &others));
        }
        let mut terms = self.terms(block, &asked, wanted.len(), task)?;
        let (factors, mut room) = (self.factors()?, Vec::new());
        let mut found: Vec<Option<FullConditional>> = wanted.iter().map(|_| None).collect();
        for (place, Asked { at, i, others }) in
            asked.iter().enumerate().flat_map(|(j, own)| own.iter().map(move |cell| (j, cell)))
        {
            let (row, mut log_weight) = (&rows[*i], terms[*at].normalise() + block.log_slope[*i]);
            let terms = std::mem::take(&mut terms[*at].all);
            let form = if let Some(axis) = layout.axes.get(place) {
                log_weight -= axis.cell(|k| row[k]).log_slope;
                let cap = axis.cap.map_or(f64::NAN, |cap| row[cap]);
                Form::Normals { axis, cap, blocks: terms.chunks(LANES).map(side_by_side).collect() }
            } else {
                let node = place - layout.axes.len();
                let table = &layout.tables[node];
                if *others != Level::Impossible && table.level(|k| row[k]) == Level::Impossible {
                    log_weight -= LOG_BROKEN_SET;
                }
                let mut masses = vec![0.0; table.values.len()];
                for &(k, [weight, total, _]) in &terms {
                    let tree = &factors[k].tree;
                    tree.given(node, &tree.lane(block, *i), &mut room);
                    for (level, sum) in
                        masses.iter_mut().enumerate().filter(|own| others.allows(own.0))
                    {
                        *sum += weight * room[level] / total;
                    }
                }
                let (values, masses) = table.margin(wanted[*at].1, masses);
                Form::Levels { values, masses }
            };
            found[*at] = log_weight.is_finite().then_some(FullConditional { log_weight, form });
        }
        Ok(found)
    }

    /// `asked` has the cells of each axis and then each table, which are `count` in all.
    fn terms(
        &self,
        block: &Block,
        asked: &[Vec<Asked>],
        count: usize,
        task: &Task,
    ) -> Result<Vec<Terms>> {
        let (d, mut filter) = (self.layout.axes.len(), Filter::new(&self.layout));
        let (mut all, mut room) =
            (vec![Terms { largest: -1e300, all: Vec::new() }; count], Vec::new());
        let on_axes = asked[..d].iter().enumerate();
        let on_axes = on_axes.flat_map(|(j, own)| own.iter().map(move |cell| (j, cell)));
        filter.prepare(block, &Vec::from_iter(on_axes.clone().map(|(j, cell)| (j, cell.i))));
        let mut holes = vec![Vec::new(); filter.holes.slots];
        for (j, cell) in on_axes.filter(|own| own.0 < filter.leading) {
            holes[filter.holes.place(cell.i, j)].push((j, cell));
        }
        for (k, (one, own)) in self.components.iter().zip(self.factors()?).enumerate() {
            task.check()?;
            vectorised(
                #[inline(always)]
                || {
                    let logs = filter.log_term(one, own, block);
                    if logs.iter().all(|&log| log == f64::MIN) {
                        return;
                    }
                    for (place, cells) in holes.iter().enumerate().filter(|own| !own.1.is_empty()) {
                        let [shift, variance] = filter.of_hole(place);
                        for &(j, &Asked { at, i, .. }) in cells {
                            let mean = filter.holes.points[j][i] + shift[i];
                            all[at].add(k, [logs[i], mean, variance[i]]);
                        }
                    }
                    let later = asked[..d].iter().enumerate().skip(filter.leading);
                    for (j, cells) in later.filter(|own| !own.1.is_empty()) {
                        let [mean, variance, lost] = filter.without(j);
                        for &Asked { at, i, .. } in cells {
                            all[at].add(k, [logs[i] - lost[i], mean[i], variance[i]]);
                        }
                    }
                    for (node, cells) in asked[d..].iter().enumerate() {
                        for Asked { at, i, others } in cells {
                            // Leaving out a level that is missing changes nothing.
                            let is_missing = block.levels[node][*i] as usize == one.tables.len()
                                && *others == Level::Missing
                                && block.among.is_empty();
                            if is_missing {
                                all[*at].add(k, [logs[*i], 1.0, 0.0]);
                                continue;
                            }
                            let [own, total] = own.tree.chances(node, block, *i, others, &mut room);
                            let gained = if own == total { 0.0 } else { (total / own).ln() };
                            all[*at].add(k, [logs[*i] + gained, total, 0.0]);
                        }
                    }
                },
            );
        }
        Ok(all)
    }
}

fn side_by_side(terms: &[(usize, [f64; 3])]) -> [Lanes; 3] {
    let term = |i: usize| terms.get(i).map_or([0.0, terms[0].1[1], terms[0].1[2]], |term| term.1);
    [each(|i| term(i)[0]), each(|i| term(i)[1]), each(|i| term(i)[2].sqrt().recip())]
}

/// The mixture's masses below and above a latent value, and its density there.
fn tails(blocks: &[[Lanes; 3]], at: f64) -> [f64; 3] {
    vectorised(
        #[inline(always)]
        || {
            let mut sums = [Lanes::default(); 3];
            for [weights, means, inverses] in blocks {
                let [below, above, height] =
                    normal::tails(&each(|i| (at - means[i]) * inverses[i]));
                sums = [
                    each(|i| sums[0][i] + weights[i] * below[i]),
                    each(|i| sums[1][i] + weights[i] * above[i]),
                    each(|i| sums[2][i] + weights[i] * height[i] * inverses[i]),
                ];
            }
            sums.map(|sum| sum.iter().sum())
        },
    )
}

impl FullConditional<'_> {
    /// With one normal for each group that are alike, which has that group's mean and variance.
    pub fn merged(mut self) -> Self {
        let Form::Normals { blocks, .. } = &mut self.form else { return self };
        if blocks.len() < 2 {
            return self;
        }
        let spare = f64::MANTISSA_DIGITS - 1 - MERGED_BITS;
        let keyed = |[weights, means, inverses]: &[Lanes; 3], i: usize| {
            let inverse = f64::from_bits(inverses[i].to_bits() >> spare << spare);
            let place = (means[i] * inverse / MERGED_STEP + SHIFTER).to_bits() as u32;
            let key = (inverse.to_bits() | u64::from(place)) as usize;
            (key, [weights[i], means[i], (inverses[i] * inverses[i]).recip()])
        };
        let all = blocks.iter().flat_map(|block| (0..LANES).map(move |i| keyed(block, i)));
        let mut terms = Vec::from_iter(all.filter(|term| term.1[0] > 0.0));
        terms.sort_by_key(|term| term.0);
        let merge = |group: &[(usize, [f64; 3])]| {
            let (origin, mut sums) = (group[0].1[1], [0.0; 3]);
            for &(_, [weight, mean, variance]) in group {
                let moments = [1.0, mean - origin, variance + (mean - origin).powi(2)];
                sums = std::array::from_fn(|k| sums[k] + weight * moments[k]);
            }
            let shift = sums[1] / sums[0];
            (0, [sums[0], origin + shift, sums[2] / sums[0] - shift * shift])
        };
        let merged = Vec::from_iter(terms.chunk_by(|a, b| a.0 == b.0).map(merge));
        *blocks = merged.chunks(LANES).map(side_by_side).collect();
        self
    }

    /// On a circle, what lies below a value starts at the cut.
    pub fn split(&self, value: f64) -> Split {
        let Form::Normals { axis: axis @ Axis { circle: Some(circle), .. }, .. } = &self.form
        else {
            return self.split_line(value);
        };
        let own = self.split_line(value);
        let [before, after] = [-1.0, 1.0].map(|turns| self.split_line(axis.turned(value, turns)));
        let [start, end] = [0.0, circle.period].map(|place| self.split_line(circle.cut + place));
        let mass = before.mass + own.mass + after.mass;
        Split {
            below: (before.below
                + (own.below - start.below)
                + (end.above - after.above - after.mass))
                .max(0.0),
            above: ((start.below - before.below - before.mass)
                + (own.above - end.above)
                + after.above)
                .max(0.0),
            mass,
            measure: if axis.is_atom(value) {
                mass
            } else {
                before.measure + own.measure + after.measure
            },
        }
    }

    fn split_line(&self, value: f64) -> Split {
        match &self.form {
            Form::Levels { values, masses } => {
                let at = values.partition_point(|&own| own < value);
                let after = at + usize::from(values.get(at) == Some(&value));
                let [below, mass, above] =
                    [0..at, at..after, after..masses.len()].map(|part| masses[part].iter().sum());
                Split { below, above, mass, measure: mass }
            }
            Form::Normals { axis, cap, blocks } => {
                let most = axis.scale.nearest(*cap);
                let possible = axis.scale.nearest(value).min(most);
                let cell = axis.scale.capped_cell(possible, *cap);
                let [mut below, from, height] = tails(blocks, cell.lower);
                let [to, mut above, _] = if cell.lower < cell.upper {
                    tails(blocks, cell.upper)
                } else {
                    [below, from, 0.0]
                };
                let mass = if below < above { to - below } else { from - above }.max(0.0);
                if possible != value {
                    *(if possible < value { &mut below } else { &mut above }) += mass;
                    return Split { below, above, ..Split::default() };
                }
                let masses = axis.scale.masses.as_ref();
                if let Some((_, part)) = masses.and_then(|own| own.level_stretch(value)) {
                    let (below, above) = (below + part * mass, above + (1.0 - part) * mass);
                    return Split { below, above, mass: 0.0, measure: mass * cell.log_slope.exp() };
                }
                let measure =
                    if cell.lower < cell.upper { mass } else { height * cell.log_slope.exp() };
                Split { below, above, mass, measure }
            }
        }
    }

    /// Values from which to explore it: those with a probability of their own, if they are few or
    /// it is `closed`, and `count` that are spread a little wider than it is.
    pub fn seeds(&self, count: usize, closed: bool) -> Vec<f64> {
        let (axis, cap, blocks) = match &self.form {
            Form::Levels { values, .. } => return values.clone(),
            Form::Normals { axis, cap, blocks } => (axis, cap, blocks),
        };
        let masses = axis.scale.masses.iter().filter(|masses| {
            closed || masses.lattice.is_none() || masses.values.len() <= SEEDED_VALUES
        });
        let mut seeds: Vec<f64> =
            masses.flat_map(|masses| masses.values.iter().map(|&x| axis.wrapped(x))).collect();
        let totals = running_totals(blocks.iter().flat_map(|block| *block[0]));
        seeds.extend((0..count).map(|at| {
            let k = choose(&totals, Uniforms::Even(0).component(at));
            let ([_, means, inverses], i) = (&blocks[k / LANES], k % LANES);
            let score = SEED_REACH * ((2 * at + 1) as f64 / count as f64 - 1.0);
            axis.value(means[i] + score / inverses[i])
        }));
        let most = axis.scale.nearest(*cap);
        seeds
            .into_iter()
            .map(|seed| seed.min(most))
            .chain((!most.is_nan()).then_some(most))
            .collect()
    }
}
