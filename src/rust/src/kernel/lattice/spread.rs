//! From centres to nodes.

use std::ops::Range;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::frame::{Frame, Ordered, Place, BATCH};
use super::nodes::Nodes;
use super::points::{Points, JOB_ROWS};
use super::settings::BOUND_CELL;
use super::stencil::{run_length, with_width, Stencil};
use crate::error::Result;
use crate::numeric::simd;
use crate::task::Task;

/// Rows that are looked at to divide the work evenly.
const BALANCING_ROWS: usize = 512;

/// The most copies of a small window, each for a part of the rows.
const MOST_COPIES: usize = 8;

/// The spread heights, and the total height in each cell of the error bound.
pub struct Spread<const D: usize> {
    pub nodes: Nodes<D>,
    pub masses: Nodes<D>,
}

#[derive(Clone, Copy)]
pub struct Sources<'a, const D: usize> {
    pub frame: &'a Frame<'a, D>,
    pub points: Points<'a, D>,
    pub heights: &'a [f64],
    pub ordered: &'a Ordered<'a>,
}

impl<const D: usize> Sources<'_, D> {
    pub fn spread(self, task: &Task) -> Result<Spread<D>> {
        if self.ordered.is_sorted() {
            self.by_slabs(task)
        } else {
            self.by_copies(task)
        }
    }

    fn zeros(&self) -> Spread<D> {
        Spread {
            nodes: Nodes::zeros(self.frame.sizes),
            masses: Nodes::zeros(self.frame.bound_sizes),
        }
    }

    /// The number of copies depends on the sizes alone, and they are added in order.
    fn by_copies(self, task: &Task) -> Result<Spread<D>> {
        let (count, nodes) = (self.ordered.rows.len(), self.frame.sizes.iter().product::<usize>());
        let copies = (count / JOB_ROWS.max(nodes / 4)).clamp(1, MOST_COPIES);
        let copies = 1 << copies.ilog2();
        let spread = |copy: usize| {
            let mut spread = self.zeros();
            simd::arch().dispatch(Slab {
                sources: self,
                positions: copy * count / copies..(copy + 1) * count / copies,
                planes: 0..self.frame.sizes[D - 1],
                nodes: spread.nodes.values_mut(),
                masses: spread.masses.values_mut(),
                task,
            })?;
            Ok(spread)
        };
        let mut parts = (0..copies).into_par_iter().map(spread).collect::<Result<Vec<_>>>()?;
        let mut total = parts.swap_remove(0);
        for part in parts {
            total.nodes.add(&part.nodes);
            total.masses.add(&part.masses);
        }
        Ok(total)
    }

    /// Each thread owns some planes of the last axis. Every node gets its terms in the order of the
    /// rows, so the result is the same however the planes are divided.
    fn by_slabs(self, task: &Task) -> Result<Spread<D>> {
        let mut spread = self.zeros();
        let plane = |nodes: &Nodes<D>| nodes.values().len() / nodes.sizes[D - 1];
        let (node_plane, mass_plane) = (plane(&spread.nodes), plane(&spread.masses));
        let (mut later_nodes, mut later_masses) =
            (spread.nodes.values_mut(), spread.masses.values_mut());
        let mut slabs = Vec::new();
        for planes in self.slabs_of_equal_work() {
            let (nodes, masses);
            (nodes, later_nodes) = later_nodes.split_at_mut(planes.len() * node_plane);
            (masses, later_masses) =
                later_masses.split_at_mut(planes.len().div_ceil(BOUND_CELL) * mass_plane);
            let positions = self.frame.touching(self.ordered, &planes);
            slabs.push(Slab { sources: self, positions, planes, nodes, masses, task });
        }
        slabs.into_par_iter().try_for_each(|slab| simd::arch().dispatch(slab))?;
        Ok(spread)
    }

    fn slabs_of_equal_work(&self) -> Vec<Range<usize>> {
        let (frame, rows) = (self.frame, &self.ordered.rows);
        let slabs = rayon::current_num_threads().min(rows.len() / BALANCING_ROWS);
        let mut ends = vec![0];
        if slabs > 1 {
            let sample = (0..rows.len()).step_by(rows.len() / BALANCING_ROWS);
            let places = sample.filter_map(|at| frame.place(self.points.get(rows.get(at))));
            let middle = frame.axes[D - 1].spline.shape.width / 2;
            let mut planes: Vec<usize> = places.map(|place| place.cell[D - 1] + middle).collect();
            planes.sort_unstable();
            let cuts = (1..slabs).filter_map(|slab| planes.get(slab * planes.len() / slabs));
            ends.extend(cuts.map(|plane| plane / BOUND_CELL * BOUND_CELL));
        }
        ends.push(frame.sizes[D - 1]);
        ends.dedup();
        ends.windows(2).map(|ends| ends[0]..ends[1]).collect()
    }
}

/// Some `planes` of the last axis, and the `positions` of the rows to add to them.
struct Slab<'a, const D: usize> {
    sources: Sources<'a, D>,
    positions: Range<usize>,
    planes: Range<usize>,
    nodes: &'a mut [f64],
    masses: &'a mut [f64],
    task: &'a Task,
}

impl<const D: usize> WithSimd for Slab<'_, D> {
    type Output = Result<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Result<()> {
        with_width!(self.sources.frame, self.spread(simd))
    }
}

impl<const D: usize> Slab<'_, D> {
    #[inline(always)]
    fn spread<S: Simd, const WIDTH: usize>(mut self, simd: S) -> Result<()> {
        let Sources { frame, points, heights, ordered } = self.sources;
        let reaching = (self.planes.start + 1).saturating_sub(WIDTH)..self.planes.end;
        let (mut room, mut own_heights) = ([[0.0; D]; BATCH], [0.0; BATCH]);
        let (mut places, mut kept) = ([Place::ORIGIN; BATCH], [0.0; BATCH]);
        let mut stencil = Stencil::<S, D, WIDTH>::new(simd, frame);
        for first in self.positions.clone().step_by(BATCH) {
            self.task.check()?;
            let batch = first..self.positions.end.min(first + BATCH);
            let points = points.fetch(&ordered.rows, batch.clone(), &mut room);
            let heights = ordered.rows.pick(heights, batch, &mut own_heights);
            let mut count = 0;
            for (&point, &height) in points.iter().zip(heights) {
                let Some(place) = frame.place(point) else { continue };
                if D == 1 {
                    self.add_on_line::<S, WIDTH>(simd, &place, height);
                } else if reaching.contains(&place.cell[D - 1]) {
                    (places[count], kept[count]) = (place, height);
                    count += 1;
                }
            }
            let mut done = 0;
            while D > 1 && done < count {
                let run = &places[done..][..run_length::<S, D>(&places[done..count])];
                self.add(&mut stencil, run, &kept[done..]);
                done += run.len();
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn add_on_line<S: Simd, const WIDTH: usize>(&mut self, simd: S, place: &Place<D>, height: f64) {
        let weights =
            self.sources.frame.axes[0].spline.all_weights::<S, WIDTH>(simd, place.fraction[0]);
        let nodes = &mut self.nodes[place.cell[0]..][..WIDTH];
        nodes.iter_mut().zip(weights).for_each(|(node, weight)| *node += height * weight);
        self.masses[place.cell[0] / BOUND_CELL] += height;
    }

    #[inline(always)]
    fn add<S: Simd, const WIDTH: usize>(
        &mut self,
        stencil: &mut Stencil<S, D, WIDTH>,
        places: &[Place<D>],
        heights: &[f64],
    ) {
        let (frame, plane) = (self.sources.frame, places[0].cell[D - 1]);
        let skipped = self.planes.start.saturating_sub(plane);
        let within_slab = |place: &Place<D>| {
            let mut cell = place.cell;
            cell[D - 1] = plane + skipped - self.planes.start;
            cell
        };
        for (place, height) in
            places.iter().zip(heights).take(if skipped == 0 { usize::MAX } else { 0 })
        {
            let cell = within_slab(place).map(|at| at / BOUND_CELL);
            self.masses[Nodes::index(&frame.bound_sizes, cell)] += height;
        }
        let corner = Nodes::index(&frame.sizes, within_slab(&places[0]));
        let owned = skipped..WIDTH.min(self.planes.end - plane);
        stencil.add(places, heights, owned, corner, self.nodes);
    }
}
