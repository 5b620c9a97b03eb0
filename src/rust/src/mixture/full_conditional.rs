//! Each cell's distribution given the rest of its row, which is known as its full conditional.
//!
//! On an axis it is a mixture of normals, one from each component. In a table it is an average of
//! the components' tables. It is exact unless another cell is an interval.

use super::cells::{Axis, Block, Cells};
use super::filter::Filter;
use super::settings::{LIGHTEST_TERM, SEEDED_VALUES, SEED_REACH};
use super::Mixture;
use crate::error::Result;
use crate::numeric::lanes::{each, vectorised, Lanes, LANES};
use crate::numeric::normal;
use crate::numeric::uniforms::{choose, running_totals, Uniforms};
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
        values: &'a [f64],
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

/// The components that matter to one cell: each one's place, log weight, mean and variance.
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
        let (layout, block, spans) = (&self.layout, &cells.blocks[0], self.layout.spans());
        let columns = layout.axes.iter().map(|axis| axis.column);
        let columns: Vec<usize> =
            columns.chain(layout.tables.iter().map(|one| one.column)).collect();
        let asked = |&column: &usize| {
            let own = wanted.iter().enumerate().filter(|cell| cell.1 .1 == column);
            own.map(|(at, cell)| (at, cell.0)).collect::<Vec<_>>()
        };
        let asked: Vec<Vec<(usize, usize)>> = columns.iter().map(asked).collect();
        let mut terms = self.terms(block, &asked, wanted.len(), task)?;
        let mut found: Vec<Option<FullConditional>> = wanted.iter().map(|_| None).collect();
        for (place, &(at, i)) in
            asked.iter().enumerate().flat_map(|(j, own)| own.iter().map(move |cell| (j, cell)))
        {
            let mut log_weight = terms[at].normalise() + block.log_slope[i];
            let terms = std::mem::take(&mut terms[at].all);
            let form = if let Some(axis) = layout.axes.get(place) {
                log_weight -= axis.cell(|k| rows[i][k]).log_slope;
                let cap = axis.cap.map_or(f64::NAN, |cap| rows[i][cap]);
                Form::Normals { axis, cap, blocks: terms.chunks(LANES).map(side_by_side).collect() }
            } else {
                let table = place - layout.axes.len();
                let mut masses = vec![0.0; spans[table].len()];
                for &(k, [weight, ..]) in &terms {
                    let own = &self.components[k].tables[spans[table].clone()];
                    masses.iter_mut().zip(own).for_each(|(sum, mass)| *sum += weight * mass);
                }
                Form::Levels { values: &layout.tables[table].values, masses }
            };
            found[at] = log_weight.is_finite().then_some(FullConditional { log_weight, form });
        }
        Ok(found)
    }

    /// `asked` has, for each axis and then each table, a place among the `count` results and a row.
    fn terms(
        &self,
        block: &Block,
        asked: &[Vec<(usize, usize)>],
        count: usize,
        task: &Task,
    ) -> Result<Vec<Terms>> {
        let (d, mut filter) = (self.layout.axes.len(), Filter::new(&self.layout));
        let mut all = vec![Terms { largest: -1e300, all: Vec::new() }; count];
        for (k, (one, own)) in self.components.iter().zip(self.factors()?).enumerate() {
            task.check()?;
            vectorised(
                #[inline(always)]
                || {
                    let logs = filter.log_term(one, own, &one.variance, block);
                    for (j, cells) in asked[..d].iter().enumerate().filter(|own| !own.1.is_empty())
                    {
                        let [mean, variance, lost] = filter.without(j);
                        for &(at, i) in cells {
                            all[at].add(k, [logs[i] - lost[i], mean[i], variance[i]]);
                        }
                    }
                    for (levels, cells) in block.levels.iter().zip(&asked[d..]) {
                        for &(at, i) in cells {
                            all[at]
                                .add(k, [logs[i] - own.log_tables[levels[i] as usize], 0.0, 0.0]);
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
    pub fn split(&self, value: f64) -> Split {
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
            Form::Levels { values, .. } => return values.to_vec(),
            Form::Normals { axis, cap, blocks } => (axis, cap, blocks),
        };
        let masses = axis.scale.masses.iter().filter(|masses| {
            closed || masses.lattice.is_none() || masses.values.len() <= SEEDED_VALUES
        });
        let mut seeds: Vec<f64> = masses.flat_map(|masses| masses.values.iter().copied()).collect();
        let totals = running_totals(blocks.iter().flat_map(|block| *block[0]));
        seeds.extend((0..count).map(|at| {
            let k = choose(&totals, Uniforms::Even(0).component(at));
            let ([_, means, inverses], i) = (&blocks[k / LANES], k % LANES);
            let score = SEED_REACH * ((2 * at + 1) as f64 / count as f64 - 1.0);
            axis.scale.value(means[i] + score / inverses[i])
        }));
        let most = axis.scale.nearest(*cap);
        seeds
            .into_iter()
            .map(|seed| seed.min(most))
            .chain((!most.is_nan()).then_some(most))
            .collect()
    }
}
