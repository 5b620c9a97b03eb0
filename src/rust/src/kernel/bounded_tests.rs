//! Both error bounds against the exact sum, on seeded samples of every awkward shape.

use super::*;
use crate::numeric::sample::{testing::scattered, uniform};

const ROWS: usize = 5000;

#[derive(Clone, Copy, Debug)]
enum Cloud {
    Clustered,
    HeavyTailed,
    Correlated,
    Weighted,
    Rounded,
    SharpEdged,
    Wild,
    TinyBandwidth,
}

const SHAPES: [Cloud; 8] = {
    use Cloud::*;
    [Clustered, HeavyTailed, Correlated, Weighted, Rounded, SharpEdged, Wild, TinyBandwidth]
};

fn sample(shape: Cloud, d: usize, seed: u64) -> (Array2<f64>, Vec<f64>, Estimate) {
    let normal = scattered(ROWS, d, seed);
    let lot = |row: usize, k: usize| uniform(seed << 32 | (row * 4 + k) as u64);
    let x = Array2::from_shape_fn((ROWS, d), |(row, k)| match (shape, normal[[row, k]]) {
        (Cloud::Clustered, z) => z * [0.02, 1.0, 0.3][row % 3] + [0.0, 9.0, -40.0][row % 3],
        (Cloud::HeavyTailed, z) => z / lot(row, 3),
        (Cloud::Correlated, z) => normal[[row, 0]] + 1e-3 * z,
        (Cloud::Rounded, z) => z.round(),
        (Cloud::SharpEdged, _) => lot(row, k),
        (Cloud::Wild, z) if row < 12 => z * 10f64.powi(1 + row as i32 * row as i32 / 2),
        (_, z) => z,
    });
    let weight =
        |row| if matches!(shape, Cloud::Weighted) { (-40.0 * lot(row, 3)).exp() } else { 1.0 };
    let weights: Vec<f64> = (0..ROWS).map(weight).collect();
    let (variance, correlation) = match shape {
        Cloud::Correlated => (0.05, 1.0 - 1e-6),
        Cloud::TinyBandwidth => (1e-9, 0.5),
        Cloud::SharpEdged => (0.004, 0.0),
        _ => (0.05, (seed % 3) as f64 * 0.45),
    };
    let h = DMatrix::from_fn(d, d, |j, k| variance * if j == k { 1.0 } else { correlation });
    let estimate = Estimate::new(x.view(), &weights, &Bandwidth::Fixed(h), Kernel::Gaussian);
    (x, weights, estimate.unwrap())
}

fn each_sample(check: impl Fn(&Array2<f64>, &[f64], &Estimate, f64, &str)) {
    for (shape, seed) in SHAPES.into_iter().zip(1..) {
        for d in 1..=3 {
            let (x, weights, estimate) = sample(shape, d, seed + 8 * d as u64);
            for tolerance in [1e-6, [1e-2, 1e-9, 1e-4][(seed as usize + d) % 3]] {
                check(
                    &x,
                    &weights,
                    &estimate,
                    tolerance,
                    &format!("{shape:?}, {d} columns, {tolerance}"),
                );
            }
        }
    }
}

/// The second term is the rounding of an exponent, which absurdly far points make huge.
fn assert_relative(found: &[f64], exact: &[f64], tolerance: f64, label: &str) {
    for (found, exact) in found.iter().zip(exact) {
        assert!(
            (found - exact).abs() <= tolerance + 1e-14 * exact.abs(),
            "{label}: {found} is not {exact}"
        );
    }
}

#[test]
fn values_at_points_keep_a_relative_bound_however_far_they_are() {
    let task = Task::default();
    each_sample(|x, weights, estimate, tolerance, label| {
        let spread = |(row, _): (usize, usize)| [0.01, 0.3, 1.0, 3.0, 100.0][row % 5];
        let points = x + scattered(ROWS, x.ncols(), 99) * Array2::from_shape_fn(x.dim(), spread);
        let all = |tolerance: f64| {
            [
                estimate.log_density(points.view(), tolerance, &task).unwrap(),
                estimate.log_density_at_centres(ROWS - 100, tolerance, &task).unwrap(),
                estimate.log_leave_one_out(weights, &[1.0; ROWS], tolerance, &task).unwrap(),
            ]
            .concat()
        };
        assert_relative(&all(tolerance), &all(0.0), tolerance, label);
    });
}

#[test]
fn grids_keep_a_bound_on_their_own_peak() {
    let task = Task::default();
    each_sample(|x, _, estimate, tolerance, label| {
        let d = x.ncols();
        let size: u32 = [2000, 50, 15][d - 1];
        // Around the data, and to one side of it with a slope that raises the far end.
        for (lower, upper, slope) in [(-4.0, 4.0, None), (1.2, 9.0, Some(6.0))] {
            let axis = |k: usize| {
                let count = size + k as u32;
                (0..count)
                    .map(|at| lower + (upper - lower) * f64::from(at) / f64::from(count))
                    .collect()
            };
            let values: Vec<Vec<f64>> = (0..d).map(axis).collect();
            let sloped = |by: f64| {
                values.iter().map(|axis| axis.iter().map(|at| by * at).collect()).collect()
            };
            let axes = Axes { log_slopes: slope.map(sloped), values };
            let exact = estimate.density_on_grid(&axes, 300, 0.0, &task).unwrap();
            let found = estimate.density_on_grid(&axes, 300, tolerance, &task).unwrap();
            // The exact sum on a grid is itself zero below about 1e-140.
            let peak = exact.grid.iter().copied().fold(1e-120, f64::max);
            for (found, exact) in found.grid.iter().zip(&exact.grid) {
                let allowed = tolerance / 10.0 * peak;
                assert!(
                    *found >= 0.0 && (found - exact).abs() <= allowed,
                    "{label}: {found} is not {exact}"
                );
            }
            let logs = |values: &[f64]| values.iter().map(|value| value.ln()).collect::<Vec<_>>();
            assert_relative(&logs(&found.centres), &logs(&exact.centres), tolerance, label);
        }
    });
}

#[test]
fn the_sums_are_approximate_and_the_same_on_any_number_of_threads() {
    for d in 1..=3 {
        let x = scattered(20_000, d, 3);
        let estimate = Estimate::new(
            x.view(),
            &[1.0; 20_000],
            &Bandwidth::diagonal(&vec![0.25; d]),
            Kernel::Gaussian,
        )
        .unwrap();
        let on_threads = |threads: usize, tolerance: f64| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| estimate.log_density_at_centres(20_000, tolerance, &Task::default()))
                .unwrap()
        };
        let one = on_threads(1, 1e-6);
        assert!(one == on_threads(2, 1e-6) && one == on_threads(7, 1e-6));
        assert!(one != on_threads(2, 1e-8));
    }
}
