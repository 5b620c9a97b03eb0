//! The standard normal distribution: its tails, its quantiles, and its mass in an interval.
//!
//! The tail is the density times Mills's ratio. The polynomial for that ratio is ours, since the
//! libraries' functions do not vectorise.

use std::f64::consts::SQRT_2;

use statrs::function::erf::erfc_inv;

use super::lanes::{at_least, each, exp, ln, polynomial, Lanes};

/// The log density at zero.
pub const LOG_PEAK: f64 = -0.918_938_533_204_672_8;

/// Stands for the infinite end of an interval.
pub const OPEN: f64 = 1e3;

/// `4 + z` times Mills's ratio, in `(4 - z) / (4 + z)`: a Chebyshev interpolant, good to 2e-13.
#[rustfmt::skip]
const MILLS: [f64; 19] = [
    1.8932190633084849, 1.52377091081754, 0.9704095548691847, 0.4675409631451073,
    0.1513917622202482, 0.018900448269697466, -0.008722293655118936, -0.004087834821868789,
    0.0003342315096807923, 0.0005791780879028945, -4.725124630280526e-06, -8.786039123414842e-05,
    1.6426253128692655e-06, 1.4473798321552365e-05, -1.3270783758918312e-06,
    -2.2198387580972746e-06, 4.2723657220209884e-07, 2.1556441329027478e-07,
    -6.128041269747835e-08,
];

/// The mass above `z` over the density there, for `z` of zero or more.
#[inline(always)]
fn mills_ratio(z: f64) -> f64 {
    let inverse = 1.0 / (4.0 + z);
    polynomial(&MILLS, (4.0 - z) * inverse) * inverse
}

/// The mass below `z`.
pub fn below(z: f64) -> f64 {
    let tail = (LOG_PEAK - z * z / 2.0).exp() * mills_ratio(z.abs());
    if z < 0.0 {
        tail
    } else {
        1.0 - tail
    }
}

/// The masses below and above each `z`, and the density there.
#[inline(always)]
pub fn tails(z: &Lanes) -> [Lanes; 3] {
    let height = each(|i| LOG_PEAK - z[i] * z[i] / 2.0);
    // The floor keeps products clear of the slow subnormals.
    let height = each(|i| height[i].max(-400.0)).exp();
    let tail = each(
        #[inline(always)]
        |i| height[i] * mills_ratio(z[i].abs()),
    );
    let rest = each(|i| 1.0 - tail[i]);
    [z.choose(&rest, &tail), z.choose(&tail, &rest), height]
}

/// The point with these masses below and above it. The smaller one is the more precise.
pub fn between(below: f64, above: f64) -> f64 {
    let size = SQRT_2 * erfc_inv(2.0 * below.min(above).max(0.0));
    size.min(OPEN).copysign(below - above)
}

pub fn quantile(probability: f64) -> f64 {
    between(probability, 1.0 - probability)
}

/// The log of the mass between `lower` and `upper`, and the mean and the variance there. They stay
/// finite however far out the interval is. Each step is a loop of its own, which the compiler can
/// then vectorise.
#[inline(always)]
pub fn intervals(lower: &Lanes, upper: &Lanes) -> [Lanes; 3] {
    // By symmetry, the interval leans to the right.
    let (near, far) = (each(|i| lower[i].max(-upper[i])), each(|i| upper[i].max(-lower[i])));
    // One that lies wholly in the tail is measured in units of the height at its near end.
    let in_tail = each(|i| 0.5 + 0.5f64.copysign(near[i]));
    let log_height = each(|i| LOG_PEAK - near[i] * near[i] / 2.0);
    // The floors keep products clear of the slow subnormals.
    let height = each(|i| ((1.0 - in_tail[i]) * log_height[i]).max(-200.0)).exp();
    let fall = each(|i| ((near[i] - far[i]) * (near[i] + far[i]) / 2.0).max(-200.0)).exp();
    let beyond_near = each(
        #[inline(always)]
        |i| height[i] * mills_ratio(near[i].abs()),
    );
    let beyond_far = each(
        #[inline(always)]
        |i| height[i] * fall[i] * mills_ratio(far[i]),
    );
    let mass = each(|i| {
        ((1.0 - in_tail[i]) + beyond_near[i].copysign(near[i]) - beyond_far[i]).max(1e-200)
    });
    let ratio = each(|i| height[i] / mass[i]);
    let mean = each(|i| (ratio[i] * (1.0 - fall[i])).min(far[i]));
    let variance = each(|i| 1.0 + ratio[i] * (near[i] - far[i] * fall[i]) - mean[i] * mean[i]);
    let log_mass = mass.ln();
    [
        each(|i| in_tail[i] * log_height[i] + log_mass[i]),
        each(|i| mean[i].copysign(lower[i] + upper[i])),
        each(|i| -at_least(-at_least(variance[i], 0.0), -1.0)),
    ]
}

/// The same for one interval.
pub fn truncated(lower: f64, upper: f64) -> [f64; 3] {
    let (near, far) = (lower.max(-upper), upper.max(-lower));
    let (in_tail, log_height) = (0.5 + 0.5f64.copysign(near), LOG_PEAK - near * near / 2.0);
    let height = exp(((1.0 - in_tail) * log_height).max(-200.0));
    let fall = exp(((near - far) * (near + far) / 2.0).max(-200.0));
    let beyond_near = (height * mills_ratio(near.abs())).copysign(near);
    let mass = ((1.0 - in_tail) + beyond_near - height * fall * mills_ratio(far)).max(1e-200);
    let mean = (height / mass * (1.0 - fall)).min(far);
    let variance = 1.0 + height / mass * (near - far * fall) - mean * mean;
    [in_tail * log_height + ln(mass), mean.copysign(lower + upper), variance.clamp(0.0, 1.0)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn masses_and_means_match_tables() {
        assert!((below(-1.959_963_984_540_054) - 0.025).abs() < 1e-13);
        assert!((quantile(0.975) - 1.959_963_984_540_054).abs() < 1e-9);
        let [log_mass, mean, variance] = truncated(-OPEN, 0.0);
        assert!((log_mass.exp() - 0.5).abs() < 1e-12 && (mean + 0.797_884_560_8).abs() < 1e-9);
        assert!((variance - 0.363_380_227_6).abs() < 1e-9);
        assert!((truncated(-1.0, 1.0)[0].exp() - 0.682_689_492_137).abs() < 1e-11);
        assert!((truncated(40.0, OPEN)[0] + 804.608_442_013_754).abs() < 1e-9);
    }

    #[test]
    fn a_block_of_intervals_agrees_with_each_alone() {
        let lower = each(|i| i as f64 / 2.0 - 8.0);
        let upper = each(|i| lower[i] + [0.01, 1.0, 7.0, 1e30][i % 4]);
        let all = intervals(&lower, &upper);
        for i in 0..lower.len() {
            let alone = truncated(lower[i], upper[i]);
            assert!((0..3).all(|part| (all[part][i] - alone[part]).abs() < 1e-12));
        }
    }
}
