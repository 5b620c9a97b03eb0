//! Points in a few columns, lists of them, and the boxes that hold them.

use std::array::from_fn;
use std::ops::Range;

use rayon::prelude::*;

/// Rows that one thread takes at a time.
pub const JOB_ROWS: usize = 1 << 13;

/// Two matrices, each stored row by row, read as one.
#[derive(Clone, Copy)]
pub struct Points<'a, const D: usize>(pub &'a [f64], pub &'a [f64]);

impl<const D: usize> Points<'_, D> {
    pub fn len(&self) -> usize {
        (self.0.len() + self.1.len()) / D
    }

    #[inline(always)]
    pub fn get(&self, row: usize) -> [f64; D] {
        let values = match (row * D).checked_sub(self.0.len()) {
            None => &self.0[row * D..][..D],
            Some(at) => &self.1[at..][..D],
        };
        from_fn(|k| values[k])
    }

    /// The points at some `positions` of `rows`, all at once, so that their cache misses overlap.
    #[inline(always)]
    pub fn fetch<'b>(
        &'b self,
        rows: &Rows,
        positions: Range<usize>,
        room: &'b mut [[f64; D]],
    ) -> &'b [[f64; D]] {
        let (room, span) = (&mut room[..positions.len()], positions.start * D..positions.end * D);
        match rows {
            Rows::All(_) if span.end <= self.0.len() => {
                room.as_flattened_mut().copy_from_slice(&self.0[span])
            }
            _ => room.iter_mut().zip(positions).for_each(|(out, at)| *out = self.get(rows.get(at))),
        }
        room
    }

    pub fn bounds(&self, rows: &Rows) -> Bounds<D> {
        let part = |job: Range<usize>| {
            job.fold(Bounds::EMPTY, |bounds, at| bounds.union(&Bounds::of(self.get(rows.get(at)))))
        };
        rows.jobs().map(part).reduce(|| Bounds::EMPTY, |a, b| a.union(&b))
    }
}

/// Row numbers. All the rows take no memory.
#[derive(Clone)]
pub enum Rows {
    All(usize),
    Listed(Vec<u32>),
}

impl Rows {
    pub fn len(&self) -> usize {
        match self {
            Rows::All(count) => *count,
            Rows::Listed(rows) => rows.len(),
        }
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> usize {
        match self {
            Rows::All(_) => at,
            Rows::Listed(rows) => rows[at] as usize,
        }
    }

    /// The `values` of the rows at some `positions`.
    #[inline(always)]
    pub fn pick<'b>(
        &self,
        values: &'b [f64],
        positions: Range<usize>,
        room: &'b mut [f64],
    ) -> &'b [f64] {
        let Rows::Listed(rows) = self else { return &values[positions] };
        let room = &mut room[..positions.len()];
        room.iter_mut().zip(&rows[positions]).for_each(|(out, &row)| *out = values[row as usize]);
        room
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.len()).map(|at| self.get(at))
    }

    /// Positions in the list, a job at a time.
    pub fn jobs(&self) -> impl IndexedParallelIterator<Item = Range<usize>> {
        let count = self.len();
        let jobs = (0..count.div_ceil(JOB_ROWS)).into_par_iter();
        jobs.map(move |job| job * JOB_ROWS..count.min((job + 1) * JOB_ROWS))
    }

    /// A stable counting sort by keys below `keys`. Also gives where each key starts, and the end.
    pub fn sorted_by(
        &self,
        keys: usize,
        key: impl Fn(usize) -> usize + Sync,
    ) -> (Vec<u32>, Vec<u32>) {
        let mut of_row = vec![0u32; self.len()];
        of_row.par_chunks_mut(JOB_ROWS).zip(self.jobs()).for_each(|(of_row, job)| {
            of_row.iter_mut().zip(job).for_each(|(out, at)| *out = key(self.get(at)) as u32);
        });
        // Counted two places on, so that filling each key moves its start to its own place.
        let mut starts = vec![0u32; keys + 2];
        of_row.iter().for_each(|&key| starts[key as usize + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut sorted = vec![0; self.len()];
        for (at, &key) in of_row.iter().enumerate() {
            let next = &mut starts[key as usize + 1];
            sorted[*next as usize] = self.get(at) as u32;
            *next += 1;
        }
        starts.pop();
        (sorted, starts)
    }
}

#[derive(Clone, Copy)]
pub struct Bounds<const D: usize> {
    pub lower: [f64; D],
    pub upper: [f64; D],
}

impl<const D: usize> Bounds<D> {
    pub const EMPTY: Self = Bounds { lower: [f64::INFINITY; D], upper: [f64::NEG_INFINITY; D] };

    #[inline(always)]
    pub fn of(point: [f64; D]) -> Self {
        Bounds { lower: point, upper: point }
    }

    /// Plain comparisons, unlike `f64::min`, are single instructions.
    #[inline(always)]
    pub fn union(&self, other: &Self) -> Self {
        let pick = |first: bool, a: f64, b: f64| if first { a } else { b };
        Bounds {
            lower: from_fn(|k| pick(self.lower[k] < other.lower[k], self.lower[k], other.lower[k])),
            upper: from_fn(|k| pick(self.upper[k] > other.upper[k], self.upper[k], other.upper[k])),
        }
    }

    pub fn common(&self, other: &Self) -> Self {
        Bounds {
            lower: from_fn(|k| self.lower[k].max(other.lower[k])),
            upper: from_fn(|k| self.upper[k].min(other.upper[k])),
        }
    }

    pub fn grown(&self, by: f64) -> Self {
        Bounds { lower: self.lower.map(|at| at - by), upper: self.upper.map(|at| at + by) }
    }

    #[inline(always)]
    pub fn meets(&self, other: &Self) -> bool {
        (0..D).fold(true, |meets, k| {
            meets & (self.lower[k] <= other.upper[k]) & (other.lower[k] <= self.upper[k])
        })
    }

    pub fn side(&self, axis: usize) -> f64 {
        self.upper[axis] - self.lower[axis]
    }

    pub fn middle(&self, axis: usize) -> f64 {
        self.lower[axis] + self.side(axis) / 2.0
    }

    pub fn longest_axis(&self) -> usize {
        (0..D).max_by(|&a, &b| self.side(a).total_cmp(&self.side(b))).unwrap_or(0)
    }
}
