//! How far the first component's variance is drawn to a simpler one, by empirical Bayes.
//!
//! Eigenvalues of the correlations that stand above the noise of the rest are left as they are. The
//! edge of that noise is the Marchenko-Pastur law's. The rest have an inverse Wishart prior that
//! makes them equal, with the weight that makes the sample likeliest: next to none for a tight
//! relation, and many rows' worth for noise in many columns.

use nalgebra::DMatrix;
use statrs::function::gamma::ln_gamma;

use crate::numeric::sample::sorted;

/// The prior's weight in rows, and its variance, for a sample of so many `rows`.
pub fn simpler_prior(variance: &DMatrix<f64>, rows: f64) -> (f64, DMatrix<f64>) {
    if variance.nrows() < 2 {
        return (0.0, variance.clone());
    }
    let deviations = variance.diagonal().map(f64::sqrt);
    let products = &deviations * deviations.transpose();
    let mut spectrum = variance.component_div(&products).symmetric_eigen();
    let mut noise = sorted(spectrum.eigenvalues.iter().map(|value| value.max(1e-12)));
    let mut n = (rows - 1.0).max(1.0);
    while let [_, .., largest] = noise[..] {
        let d = noise.len() as f64;
        let edge = noise.iter().sum::<f64>() / d * (1.0 + (d / n).sqrt()).powi(2);
        if largest <= edge || n < rows / 2.0 {
            break;
        }
        noise.pop();
        n -= 1.0;
    }
    let (weight, level) = likeliest_prior(&noise, n);
    let edge = noise[noise.len() - 1];
    spectrum.eigenvalues.apply(|value| *value = if *value > edge { *value } else { level });
    (weight, spectrum.recompose().component_mul(&products))
}

/// Its weight, and the eigenvalue that it expects, for these `eigenvalues` of `n` rows.
fn likeliest_prior(eigenvalues: &[f64], n: f64) -> (f64, f64) {
    let d = eigenvalues.len() as f64;
    let of_weight = |power: i32| {
        let weight = 2f64.powi(power);
        let degrees = weight + d + 1.0;
        // The likelihood's slope in the prior's size falls steadily, so bisection finds its zero.
        let (mut small, mut large) = (1e-14f64, 1e9f64);
        for _ in 0..30 {
            let size = (small * large).sqrt();
            let fraction =
                eigenvalues.iter().map(|value| size / (size + n * value)).sum::<f64>() / d;
            (small, large) =
                if fraction < degrees / (degrees + n) { (size, large) } else { (small, size) };
        }
        let term = |(j, value): (usize, &f64)| {
            let half = (degrees - j as f64) / 2.0;
            ln_gamma(half + n / 2.0) - ln_gamma(half) + degrees / 2.0 * small.ln()
                - (degrees + n) / 2.0 * (small + n * value).ln()
        };
        (eigenvalues.iter().enumerate().map(term).sum::<f64>(), weight, small / weight)
    };
    // Beyond this the rows hardly count, and the steps of EM would not move.
    let powers = 0..=(16.0 * (n + d)).log2() as i32;
    let best = powers.map(of_weight).max_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or((0.0, 1.0), |(_, weight, level)| (weight, level))
}
