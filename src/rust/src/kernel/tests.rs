//! Every path against a naive loop.

use statrs::distribution::{Continuous, Normal, StudentsT};

use super::*;
use crate::numeric::sample::{log_sum_exp, testing::scattered};

struct Case {
    x: Array2<f64>,
    weights: Vec<f64>,
    h: Array2<f64>,
    kernel: Kernel,
    estimate: Estimate,
}

impl Case {
    fn new(n: usize, d: usize, kernel: Kernel, adaptive: bool) -> Self {
        let mut x = scattered(n, d, 1);
        x[[5, 0]] = 300.0;
        let weights: Vec<f64> =
            scattered(n, 1, 2).iter().map(|value| (value + 1.0).max(0.0)).collect();
        let spread = if adaptive { 0.3 } else { 0.0 };
        let h = scattered(n, d, 3).mapv(|value| 0.2 * (spread * value).exp());
        let bandwidth = if adaptive {
            Bandwidth::Adaptive(h.clone())
        } else {
            Bandwidth::diagonal(&vec![0.2; d])
        };
        let estimate = Estimate::new(x.view(), &weights, &bandwidth, kernel).unwrap();
        Case { x, weights, h, kernel, estimate }
    }

    fn naive(&self, point: &[f64], skip: Option<usize>) -> f64 {
        let rows = (0..self.x.nrows()).filter(|&row| Some(row) != skip);
        let factor = |row: usize, k: usize| match self.kernel {
            Kernel::Gaussian => {
                Normal::new(self.x[[row, k]], self.h[[row, k]]).unwrap().ln_pdf(point[k])
            }
            Kernel::T7 => {
                StudentsT::new(self.x[[row, k]], self.h[[row, k]], 7.0).unwrap().ln_pdf(point[k])
            }
        };
        let terms = rows.clone().map(|row| {
            self.weights[row].ln() + (0..point.len()).map(|k| factor(row, k)).sum::<f64>()
        });
        log_sum_exp(terms) - rows.map(|row| self.weights[row]).sum::<f64>().ln()
    }
}

fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-11 * (1.0 + expected.abs()), "{found} is not {expected}");
}

#[test]
fn exact_paths_match_the_loop() {
    let task = Task::default();
    for (kernel, adaptive) in [
        (Kernel::Gaussian, false),
        (Kernel::Gaussian, true),
        (Kernel::T7, false),
        (Kernel::T7, true),
    ] {
        let case = Case::new(431, 3, kernel, adaptive);
        let mut points = scattered(50, 3, 4);
        points[[0, 1]] = 1e40;
        for (point, found) in points
            .rows()
            .into_iter()
            .zip(case.estimate.log_density(points.view(), 0.0, &task).unwrap())
        {
            assert_close(found, case.naive(&point.to_vec(), None));
        }
        let own = case.estimate.log_density_at_centres(400, 0.0, &task).unwrap();
        let left_out =
            case.estimate.log_leave_one_out(&case.weights, &[1.0; 400], 0.0, &task).unwrap();
        for row in (0..400).step_by(5) {
            assert_close(own[row], case.naive(&case.x.row(row).to_vec(), None));
            assert_close(left_out[row], case.naive(&case.x.row(row).to_vec(), Some(row)));
        }
    }
}

#[test]
fn the_grid_path_matches_the_loop() {
    let case = Case::new(300, 3, Kernel::Gaussian, false);
    let axes = [vec![-1.0, 0.5], vec![0.0, 0.3, 2.0], vec![-2.0, -1.0, 0.0, 1.0]];
    let grid = Axes { values: axes.to_vec(), log_slopes: None };
    let found = case.estimate.density_on_grid(&grid, 0, 0.0, &Task::default()).unwrap().grid;
    for (i, found) in found.iter().enumerate() {
        assert_close(
            found.ln(),
            case.naive(&[axes[0][i % 2], axes[1][i / 2 % 3], axes[2][i / 6]], None),
        );
    }
}

#[test]
fn the_tree_keeps_its_tolerance() {
    let (case, task) = (Case::new(9000, 4, Kernel::Gaussian, false), Task::default());
    let points = scattered(9000, 4, 5) * 3.0;
    let exact = case.estimate.log_density(points.view(), 0.0, &task).unwrap();
    for tolerance in [0.1, 1e-3, 1e-8] {
        let found = case.estimate.log_density(points.view(), tolerance, &task).unwrap();
        assert_ne!(found, exact);
        assert!(found.iter().zip(&exact).all(|(a, b)| (a - b).exp_m1().abs() <= tolerance));
    }
}

#[test]
fn a_cancelled_task_stops_the_sum() {
    let (case, task) = (Case::new(10, 2, Kernel::Gaussian, false), Task::default());
    task.cancel();
    assert!(matches!(
        case.estimate.log_density_at_centres(10, 0.0, &task),
        Err(Error::Interrupted)
    ));
}

#[test]
#[cfg(target_arch = "aarch64")]
fn arm_sums_use_neon_unless_told_not_to() {
    let portable = std::env::var("LLKDE_SIMD").as_deref() == Ok("portable");
    assert_eq!(matches!(crate::numeric::simd::arch(), pulp::Arch::Neon(_)), !portable);
}

#[test]
fn derivatives_are_the_differences_of_a_naive_sum() {
    let case = Case::new(80, 2, Kernel::Gaussian, false);
    let (points, step) = (scattered(5, 2, 4), 1e-4);
    let found =
        case.estimate.relative_derivatives(points.view(), 2, 0.0, &Task::default()).unwrap();
    for (point, found) in points.rows().into_iter().zip(found.rows()) {
        let at = |a: f64, b: f64| {
            (case.naive(&[point[0] + a * step, point[1] + b * step], None) - found[0]).exp()
        };
        let gradient = [at(1.0, 0.0) - at(-1.0, 0.0), at(0.0, 1.0) - at(0.0, -1.0)];
        let mixed = (at(1.0, 1.0) + at(-1.0, -1.0) - at(1.0, -1.0) - at(-1.0, 1.0)) / 4.0;
        let bends =
            [at(1.0, 0.0) + at(-1.0, 0.0) - 2.0, mixed, mixed, at(0.0, 1.0) + at(0.0, -1.0) - 2.0];
        let expected = gradient
            .map(|own| own / (2.0 * step))
            .into_iter()
            .chain(bends.map(|own| own / (step * step)));
        for (found, expected) in found.iter().skip(1).zip(expected) {
            assert!((found - expected).abs() < 1e-4 * (1.0 + expected.abs()), "{found} {expected}");
        }
    }
}

#[test]
fn mean_shift_ends_on_a_peak_no_lower_than_its_start() {
    let case = Case::new(80, 2, Kernel::Gaussian, false);
    let ends = case.estimate.mean_shift(case.x.view(), &Task::default()).unwrap();
    for (start, end) in case.x.rows().into_iter().zip(ends.rows()) {
        let at = |a: f64, b: f64| case.naive(&[end[0] + a, end[1] + b], None);
        assert!(at(0.0, 0.0) >= case.naive(&start.to_vec(), None) - 1e-12);
        for (a, b) in [(1e-4, 0.0), (-1e-4, 0.0), (0.0, 1e-4), (0.0, -1e-4)] {
            assert!(at(a, b) < at(0.0, 0.0));
        }
    }
}
