//! A full box of values.

use std::ops::Range;

use ndarray::{s, ArrayViewMut2, ArrayViewMut3};
use rayon::prelude::*;

use super::filter::{filter, JOB_VALUES, PANEL};
use super::settings::LINE;
use crate::error::Result;
use crate::task::Task;

/// Room to align the values, and to read a whole panel from the last of them.
const SPARE: usize = LINE + PANEL;

/// Doubles in the smallest page of memory.
const PAGE: usize = 512;

/// The first axis runs fastest. Its size is a whole number of cache lines, each aligned.
pub struct Nodes<const D: usize> {
    pub sizes: [usize; D],
    buffer: Vec<f64>,
    start: usize,
}

impl<const D: usize> Nodes<D> {
    pub fn zeros(sizes: [usize; D]) -> Self {
        let mut nodes = Self::untouched(sizes);
        // A fresh page that is read before it is written has to be fetched twice.
        let pages = nodes.buffer.par_chunks_mut(PAGE).with_min_len(JOB_VALUES / PAGE);
        pages.for_each(|page| page[0] = std::hint::black_box(0.0));
        nodes
    }

    /// Zeros that will be written before they are read.
    pub fn untouched(sizes: [usize; D]) -> Self {
        let buffer = vec![0.0; sizes.iter().product::<usize>() + SPARE];
        let start = buffer.as_ptr().align_offset(LINE * size_of::<f64>()) % LINE;
        Nodes { sizes, buffer, start }
    }

    fn copy(&self) -> Self {
        let mut copy = Self::untouched(self.sizes);
        let jobs =
            copy.values_mut().par_chunks_mut(JOB_VALUES).zip(self.values().par_chunks(JOB_VALUES));
        jobs.for_each(|(copy, values)| copy.copy_from_slice(values));
        copy
    }

    pub fn add(&mut self, other: &Self) {
        let jobs =
            self.values_mut().par_chunks_mut(JOB_VALUES).zip(other.values().par_chunks(JOB_VALUES));
        jobs.for_each(|(sums, values)| {
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value)
        });
    }

    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        &self.buffer[self.start..][..self.buffer.len() - SPARE]
    }

    /// The values, and then at least `PANEL` zeros.
    pub fn padded(&self) -> &[f64] {
        &self.buffer[self.start..]
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        let count = self.buffer.len() - SPARE;
        &mut self.buffer[self.start..][..count]
    }

    #[inline(always)]
    pub fn index(sizes: &[usize; D], node: [usize; D]) -> usize {
        (0..D).rev().fold(0, |index, k| index * sizes[k] + node[k])
    }

    /// Replaces each value by the sum of `taps` times those around it along `axis`.
    pub fn filter(&mut self, axis: usize, taps: &[f64], task: &Task) -> Result<()> {
        let (length, inner) = (self.sizes[axis], self.sizes[..axis].iter().product::<usize>());
        let shape = (self.values().len() / (length * inner), length, inner);
        filter(ArrayViewMut3::from_shape(shape, self.values_mut())?, taps, task)
    }

    pub fn filtered(&self, axis: usize, taps: &[f64], task: &Task) -> Result<Self> {
        let mut copy = self.copy();
        copy.filter(axis, taps, task).map(|()| copy)
    }
}

impl Nodes<2> {
    /// This part of each row.
    pub fn columns(&mut self, part: Range<usize>) -> Result<ArrayViewMut2<'_, f64>> {
        let rows = ArrayViewMut2::from_shape((self.sizes[1], self.sizes[0]), self.values_mut())?;
        Ok(rows.slice_move(s![.., part]))
    }
}
