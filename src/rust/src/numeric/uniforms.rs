//! The uniform numbers behind draws. Each depends on its row and its purpose alone, so that draws
//! can be made in parallel.

use std::sync::LazyLock;

use rand::rngs::SmallRng;
use rand::SeedableRng;
use rand_distr::{ChiSquared, Distribution};

use super::normal;
use crate::numeric::sample::{primes, scramble};

/// The purposes: a component, a radius, whether to accept, and then one for each column.
const FIRST_COLUMN: usize = 3;
const PURPOSES: usize = 256;

/// A row's random numbers come in runs of so many. Saved fits' draws depend on it.
const RUN: usize = 64;

#[derive(Clone, Copy)]
pub enum Uniforms {
    /// They look independent.
    Random(u64),
    /// Richtmyer's quasi-random points, from this row on: multiples of the roots of primes, which
    /// cover the unit cube more evenly than chance would.
    Even(u64),
}

static ROOTS: LazyLock<Vec<u64>> = LazyLock::new(|| {
    primes().take(PURPOSES).map(|prime| (prime.sqrt().fract() * u64::MAX as f64) as u64).collect()
});

impl Uniforms {
    /// Even numbers from a far, scrambled row on. That shifts the points as if at random, so the
    /// spread between batches measures their error (Cranley and Patterson, 1976).
    pub fn batch(number: usize) -> Uniforms {
        Uniforms::Even(scramble(number as u64) >> 16)
    }

    /// Other numbers, with none of these among them.
    pub fn next(self) -> Uniforms {
        match self {
            Uniforms::Random(seed) => Uniforms::Random(scramble(!seed)),
            Uniforms::Even(first) => Uniforms::Even(first + (1 << 24)),
        }
    }

    /// Numbers that are none of these, nor of those that follow them.
    pub fn other(self) -> Uniforms {
        Uniforms::Random(scramble(self.bits(0, 0)))
    }

    /// Numbers of one row's own, for a row that needs many.
    pub fn of_row(self, row: usize) -> Uniforms {
        Uniforms::Random(scramble(self.bits(row, 1)))
    }

    fn bits(self, row: usize, purpose: usize) -> u64 {
        match self {
            Uniforms::Random(seed) => {
                let start = scramble(seed.wrapping_add(((purpose / RUN) as u64) << 56));
                scramble(start.wrapping_add((row * RUN + purpose % RUN) as u64))
            }
            Uniforms::Even(first) => ROOTS[purpose]
                .wrapping_mul(first + row as u64)
                .wrapping_add(scramble(purpose as u64)),
        }
    }

    fn uniform(self, row: usize, purpose: usize) -> f64 {
        ((self.bits(row, purpose) >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    pub fn component(self, row: usize) -> f64 {
        self.uniform(row, 0)
    }

    /// What turns a spherical normal point into a Student one with these `degrees` of freedom.
    pub fn student_factor(self, row: usize, degrees: f64) -> f64 {
        match ChiSquared::new(degrees) {
            Ok(squares) if degrees.is_finite() => {
                (degrees / squares.sample(&mut SmallRng::seed_from_u64(self.bits(row, 1)))).sqrt()
            }
            _ => 1.0,
        }
    }

    pub fn acceptance(self, row: usize) -> f64 {
        self.uniform(row, 2)
    }

    pub fn column(self, row: usize, column: usize) -> f64 {
        self.uniform(row, FIRST_COLUMN + column)
    }

    pub fn normal(self, row: usize, column: usize) -> f64 {
        normal::quantile(self.column(row, column))
    }
}

pub fn running_totals(masses: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let add = |total: &mut f64, mass: f64| {
        *total += mass;
        Some(*total)
    };
    masses.into_iter().scan(0.0, add).collect()
}

/// The option that a `uniform` number falls on.
pub fn choose(totals: &[f64], uniform: f64) -> usize {
    let last = totals.len() - 1;
    totals[..last].partition_point(|&total| total <= uniform * totals[last])
}
