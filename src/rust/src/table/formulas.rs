//! Whether one column is a sum of terms in others, to within the rounding of them all.
//!
//! Least squares proposes the coefficients, and then every row must agree.

use nalgebra::{DMatrix, DVector};

use super::relations::{Formula, Shape, Term};
use super::sample::Sample;
use super::settings::*;

/// A coefficient is kept if it is this many standard errors from zero.
const LEAST_T: f64 = 4.0;

/// Lets the error of the fitted coefficients add to that of rounding.
const SLACK: f64 = 1.5;

/// A source's rounding counts for at most this many times the column's own. A far coarser source,
/// such as a year, would excuse any residual.
const COARSEST_SOURCE: f64 = 4.0;

/// A column whose step is so many times what its sources' steps add up to was rounded from them.
const COARSEST_TARGET: f64 = 10.0;

/// The steps of Lawson's algorithm, which approaches the least largest residual slowly.
const MINIMAX_STEPS: usize = 100;

/// A least-squares fit that leaves next to nothing.
#[derive(Clone)]
pub struct Regression {
    pub target: usize,
    pub link: Shape,
    constant: f64,
    pub terms: Vec<Term>,
    /// For the target and then each term: what its step adds, and its standard deviation.
    pub parts: Vec<[f64; 2]>,
    needed: Vec<bool>,
}

impl Sample {
    fn step(&self, k: usize) -> f64 {
        self.columns[k].lattice().map_or(self.columns[k].recording.step, |lattice| lattice.step)
    }

    /// What rounding may have added to a `term` at `x`. Counts and codes are exact.
    fn rounding(&self, term: &Term, x: f64) -> f64 {
        let is_measured = self.columns[term.source].lattice().is_none();
        f64::from(is_measured) * term.at(x)[1].abs() * self.step(term.source) / 2.0
    }

    /// The rows that have all these columns.
    pub(super) fn rows_with(&self, columns: Vec<usize>) -> impl Iterator<Item = usize> + '_ {
        (0..self.x.nrows()).filter(move |&row| columns.iter().all(|&k| !self.x[(row, k)].is_nan()))
    }

    /// The regression of the `link` of `target` on those of the `terms` that it needs.
    pub(super) fn regress(&self, target: usize, link: Shape, terms: &[Term]) -> Option<Regression> {
        let all = self.least_squares(target, link, terms)?;
        let needed = all.terms.iter().zip(&all.needed).filter(|term| *term.1);
        self.least_squares(target, link, &needed.map(|term| *term.0).collect::<Vec<_>>())
    }

    fn least_squares(&self, target: usize, link: Shape, terms: &[Term]) -> Option<Regression> {
        let own = Term { shape: link, ..Term::plain(target, 1.0) };
        let all: Vec<Term> =
            terms.iter().map(|&term| Term { coefficient: 1.0, ..term }).chain([own]).collect();
        let rows = self.rows_with(all.iter().map(|term| term.source).collect());
        // A few rows settle a pair, of which there are many to try.
        let rows: Vec<usize> = rows.take(FORMULA_ROWS[0].min(100 * terms.len())).collect();
        let (n, p) = (rows.len(), terms.len());
        if p == 0 || n < p + FORMULA_ROWS[1] {
            return None;
        }
        let at = |i: usize, j: usize| all[j].at(self.x[(rows[i], all[j].source)]);
        let mut z = DMatrix::from_fn(n, p + 1, |i, j| at(i, j)[0]);
        let (mut means, mut deviations) = (Vec::new(), Vec::new());
        for mut column in z.column_iter_mut() {
            let mean = column.mean();
            column.add_scalar_mut(-mean);
            let norm = column.norm().max(f64::MIN_POSITIVE);
            column /= norm;
            means.push(mean);
            deviations.push(norm / (n as f64).sqrt());
        }
        let (inputs, output) = (z.columns(0, p), z.column(p));
        let gram = inputs.transpose() * inputs + DMatrix::identity(p, p) * 1e-12;
        let inverse = gram.cholesky()?.inverse();
        // The second pass removes the error of the ridge and of squaring the matrix.
        let slopes = (0..2).fold(DVector::zeros(p), |slopes: DVector<f64>, _| {
            &inverse * inputs.tr_mul(&(output - inputs * &slopes)) + slopes
        });
        let variance = (output - inputs * &slopes).norm_squared() / (n - p - 1) as f64;
        let is_tight = (variance * n as f64).sqrt() < ROUNDED_FRACTION && output.norm() > 0.5;
        let coefficient =
            |j: usize| if j == p { 1.0 } else { slopes[j] * deviations[p] / deviations[j] };
        let part = |j: usize| {
            let slope = (0..n).map(|i| at(i, j)[1].abs()).sum::<f64>() / n as f64;
            [slope * self.step(all[j].source), deviations[j]]
                .map(|size| size * coefficient(j).abs())
        };
        is_tight.then(|| Regression {
            target,
            link,
            constant: means[p] - (0..p).map(|j| coefficient(j) * means[j]).sum::<f64>(),
            terms: (0..p).map(|j| Term { coefficient: coefficient(j), ..all[j] }).collect(),
            parts: [p].into_iter().chain(0..p).map(part).collect(),
            needed: (0..p)
                .map(|j| {
                    slopes[j].abs() > (LEAST_T * (variance * inverse[(j, j)]).sqrt()).max(1e-9)
                })
                .collect(),
        })
    }

    /// With the coefficients whose largest residual is least, by Lawson's (1961) reweighting. Where
    /// the residual is all rounding, as in an age in whole years, their error falls as `1 / n`.
    fn minimax(&self, mut fit: Regression) -> Option<Regression> {
        let columns = fit.terms.iter().map(|term| term.source).chain([fit.target]).collect();
        let rows: Vec<usize> = self.rows_with(columns).take(FORMULA_ROWS[0]).collect();
        let value = |i: usize, j: usize| fit.terms[j].at(self.x[(rows[i], fit.terms[j].source)])[0];
        let (n, p) = (rows.len(), fit.terms.len());
        let origins: Vec<f64> = (0..p).map(|j| value(0, j)).collect();
        let inputs = DMatrix::from_fn(n, p + 1, |i, j| match origins.get(j) {
            Some(origin) => (value(i, j) - origin) / fit.parts[j + 1][1],
            None => 1.0,
        });
        let residuals = DVector::from_fn(n, |i, _| {
            let sum: f64 = (0..p).map(|j| value(i, j)).sum();
            fit.link.at(self.x[(rows[i], fit.target)])[0] - fit.constant - sum
        });
        let (mut weights, mut changes) = (DVector::from_element(n, 1.0), DVector::zeros(p + 1));
        for _ in 0..MINIMAX_STEPS {
            let weighted = inputs.map_with_location(|i, _, input| input * weights[i]);
            changes = weighted.tr_mul(&inputs).cholesky()?.solve(&weighted.tr_mul(&residuals));
            weights.component_mul_assign(&(&residuals - &inputs * &changes).abs());
            weights = (&weights / weights.sum()).add_scalar(1e-12);
        }
        fit.constant += changes[p];
        for (j, term) in fit.terms.iter_mut().enumerate() {
            let change = changes[j] / fit.parts[j + 1][1];
            term.coefficient *= 1.0 + change;
            fit.constant -= change * origins[j];
        }
        Some(fit)
    }

    /// The regression as a formula, if every row keeps it.
    pub(super) fn verified(&self, fit: Regression) -> Option<Formula> {
        let of_sources: f64 = fit.parts[1..].iter().map(|part| part[0]).sum();
        let is_number = self.columns[fit.target].levels().is_none();
        let is_rounded =
            is_number && fit.link == Shape::Plain && fit.parts[0][0] > COARSEST_TARGET * of_sources;
        let fit = is_rounded.then(|| self.minimax(fit.clone())).flatten().unwrap_or(fit);
        let Regression { target, link, constant, terms, parts, .. } = fit;
        let own = Term { shape: link, ..Term::plain(target, -1.0) };
        let all: Vec<Term> = terms.iter().copied().chain([own]).collect();
        let floor = STORED_PRECISION * parts[0][1];
        // Counts are exact, unless they were rounded from far finer sources.
        let of_count = self.columns[target].lattice().map_or(0.0, |own| SLACK * own.step / 2.0);
        let mut tolerance = floor;
        for row in self.rows_with(all.iter().map(|term| term.source).collect()) {
            let (mut residual, mut allowed) = (constant, floor + f64::from(is_rounded) * of_count);
            let most = COARSEST_SOURCE * self.rounding(&own, self.x[(row, target)]);
            for term in &all {
                let x = self.x[(row, term.source)];
                let [value, slope] = term.at(x);
                let stored = (STORED_PRECISION * (slope * x).abs()).min(1e3 * floor);
                residual += value;
                allowed += SLACK * self.rounding(term, x).min(most) + stored;
            }
            tolerance =
                (residual.abs() <= allowed).then_some(tolerance.max(SLACK * residual.abs()))?;
        }
        Some(Formula::Sum { link, constant, terms, tolerance })
    }
}
