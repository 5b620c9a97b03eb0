//! The sums found so far, and which of them are known to be close enough.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::lattice::Reading;
use super::sums::Request;

pub struct Ledger<'a> {
    request: &'a Request<'a>,
    /// The bits of doubles, so that any thread can write any target's.
    sums: Vec<AtomicU64>,
    open: Mutex<Open>,
}

struct Open {
    /// The logarithm of a value that the grid's peak is known to reach.
    log_peak: f64,
    /// Targets whose relative error may be too large, each with the bound on its error.
    doubtful: Vec<(u32, f64)>,
}

/// The absolute error that each target is allowed, whatever its sum.
#[derive(Clone, Copy)]
pub struct Floors<'a> {
    request: &'a Request<'a>,
    log_floor: f64,
    floor: f64,
}

impl<'a> Floors<'a> {
    pub fn new(request: &'a Request<'a>, log_peak: f64) -> Self {
        let log_floor = log_peak + request.strictest().ln();
        Floors { request, log_floor, floor: log_floor.exp() }
    }

    pub fn of(&self, target: usize) -> f64 {
        match self.request.on_grid(target) {
            None => 0.0,
            Some(([], _)) => self.floor,
            Some((log_factors, at)) => (self.log_floor - log_factors[at]).exp(),
        }
    }
}

impl<'a> Ledger<'a> {
    pub fn new(request: &'a Request<'a>) -> Self {
        let targets = (0..request.centres + request.points.nrows()).into_par_iter();
        let sums = targets.with_min_len(1 << 14).map(|_| AtomicU64::new(0)).collect();
        let open = Open { log_peak: f64::NEG_INFINITY, doubtful: Vec::new() };
        Ledger { request, sums, open: Mutex::new(open) }
    }

    pub fn record(&self, readings: impl Iterator<Item = Reading>) {
        let request = self.request;
        let (mut doubtful, mut peak, mut log_peak) = (Vec::new(), 0.0f64, f64::NEG_INFINITY);
        for Reading { row, sum, error } in readings {
            self.sums[row].store(if sum > 0.0 { sum.to_bits() } else { 0 }, Relaxed);
            let least = sum - error;
            if error >= request.tolerance_at(row) * least {
                doubtful.push((row as u32, error));
            }
            match request.on_grid(row) {
                None => {}
                Some(([], _)) => peak = peak.max(least),
                Some((log_factors, at)) => log_peak = log_peak.max(least.ln() + log_factors[at]),
            }
        }
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        open.log_peak = open.log_peak.max(log_peak).max(peak.ln());
        open.doubtful.extend(doubtful);
    }

    pub fn floors(&self) -> Floors<'a> {
        let open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        Floors::new(self.request, open.log_peak)
    }

    /// The targets, of those recorded since the last call, whose error may be too large.
    pub fn take_failures(&mut self) -> Vec<u32> {
        let floors = self.floors();
        let open = self.open.get_mut().unwrap_or_else(PoisonError::into_inner);
        let doubtful = std::mem::take(&mut open.doubtful).into_iter();
        let failed = doubtful.filter(|&(row, error)| error >= floors.of(row as usize));
        let mut rows: Vec<u32> = failed.map(|(row, _)| row).collect();
        rows.sort_unstable();
        rows
    }

    pub fn into_sums(self) -> Vec<f64> {
        self.sums.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect()
    }
}
