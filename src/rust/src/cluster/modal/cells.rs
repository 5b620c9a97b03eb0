//! Many small cells by k-means, with each column scaled by its spread within them.
//!
//! The cells are grown by splitting, which needs no random starts. Standardising would shrink just
//! the columns that hold groups, so the scales start from the columns' entropies instead.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;
use statrs::function::gamma::digamma;

use super::partition::numbered;
use super::settings::*;
use crate::elliptical::RIDGE;
use crate::error::Result;
use crate::numeric::sample::{medians, sorted, take_rows};
use crate::task::Task;

/// Rows whose nearest centres are found in one job.
const BLOCK: usize = 512;

pub struct Cells {
    /// The rows times the columns' `scales`.
    pub y: Array2<f64>,
    pub scales: Array1<f64>,
    pub of_row: Vec<usize>,
}

/// The scales start from `first`, if that is given.
pub fn k_means(z: ArrayView2<f64>, first: Option<&Array1<f64>>, task: &Task) -> Result<Cells> {
    let first =
        first.cloned().unwrap_or_else(|| z.map_axis(Axis(0), |column| (-entropy(column)).exp()));
    let reach = REACH;
    let start = ((&z - &medians(z)) * &first)
        .mapv(|value| value.clamp(-reach, reach))
        .as_standard_layout()
        .into_owned();
    let most = (z.nrows() / CELL_ROWS).clamp(2, MOST_CELLS);
    let (mut y, mut scales, mut cells) =
        (start.clone(), Array1::ones(z.ncols()), vec![0; z.nrows()]);
    let mut count = 1;
    while count < most {
        count = most.min(count + count.div_ceil(2));
        split(y.view(), &mut cells, count);
        for _ in 0..CELL_STEPS {
            task.check()?;
            cells = nearest(y.view(), &means(y.view(), &cells));
        }
        let residuals = &start - &take_rows(means(start.view(), &cells).view(), &cells);
        let power = CELL_LEARNING;
        scales = residuals.map_axis(Axis(0), |own| {
            (own.dot(&own) / own.len() as f64).max(1e-12).powf(-power / 2.0)
        });
        y = &start * &scales;
    }
    Ok(Cells { y, scales: scales * first, of_row: cells })
}

/// A row for each of the `cells`, which are numbered from zero with none empty.
pub fn means(y: ArrayView2<f64>, cells: &[usize]) -> Array2<f64> {
    let count = cells.iter().max().map_or(0, |last| last + 1);
    let (mut sums, mut sizes) =
        (Array2::zeros((count, y.ncols())), Array2::<f64>::zeros((count, 1)));
    for (row, &cell) in cells.iter().enumerate() {
        (0..y.ncols()).for_each(|k| sums[[cell, k]] += y[[row, k]]);
        sizes[[cell, 0]] += 1.0;
    }
    sums / sizes
}

fn nearest(y: ArrayView2<f64>, centres: &Array2<f64>) -> Vec<usize> {
    let halves: Vec<f64> =
        centres.rows().into_iter().map(|centre| centre.dot(&centre) / 2.0).collect();
    let blocks: Vec<_> = y.axis_chunks_iter(Axis(0), BLOCK).collect();
    let of_block = |block: ArrayView2<f64>| {
        let products = block.dot(&centres.t());
        let best = |row: ndarray::ArrayView1<f64>| {
            let scores = row.iter().zip(&halves).map(|(product, half)| product - half).enumerate();
            scores
                .fold((0, f64::NEG_INFINITY), |best, own| if own.1 > best.1 { own } else { best })
                .0
        };
        products.rows().into_iter().map(best).collect::<Vec<_>>()
    };
    numbered(blocks.into_par_iter().map(of_block).collect::<Vec<_>>().concat())
}

/// Cuts the cells that are most spread along one axis across it, to make up to `count` in all.
fn split(y: ArrayView2<f64>, cells: &mut [usize], count: usize) {
    let centres = means(y, cells);
    let mut members = vec![Vec::new(); centres.nrows()];
    cells.iter().enumerate().for_each(|(row, &cell)| members[cell].push(row));
    let scores = |(cell, rows): (usize, &Vec<usize>)| {
        let own = take_rows(y, rows) - centres.row(cell);
        // The power method, from the farthest row.
        let farthest = own.rows().into_iter().max_by(|a, b| a.dot(a).total_cmp(&b.dot(b)));
        let mut axis = farthest.map_or(Array1::zeros(y.ncols()), |row| row.to_owned());
        for _ in 0..2 * CELL_STEPS {
            let (scores, mut sum) = (own.dot(&axis), Array1::zeros(y.ncols()));
            own.rows()
                .into_iter()
                .zip(&scores)
                .for_each(|(row, &score)| sum.scaled_add(score, &row));
            axis = &sum / sum.dot(&sum).sqrt().max(f64::MIN_POSITIVE);
        }
        let scores = own.dot(&axis);
        (scores.dot(&scores), cell, scores)
    };
    let mut all: Vec<_> = members.par_iter().enumerate().map(scores).collect();
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (new, (_, cell, scores)) in (members.len()..count).zip(all) {
        members[cell]
            .iter()
            .zip(scores)
            .filter(|row| row.1 > 0.0)
            .for_each(|(&row, _)| cells[row] = new);
    }
    let compact = numbered(cells.iter().copied());
    cells.copy_from_slice(&compact);
}

/// From the widths of runs of sorted values. A run of `c` gaps holds a probability whose log has
/// mean `digamma(c) - digamma(n + 1)`, so the estimate has no bias where the density is even.
pub fn entropy(values: ArrayView1<f64>) -> f64 {
    let (ascending, n) = (sorted(values.to_vec()), values.len());
    let runs = (n as f64 / (2.0 * (n as f64).cbrt().round())).max(1.0) as usize;
    let ends: Vec<usize> = (0..=runs).map(|run| run * (n - 1) / runs).collect();
    let term = |pair: &[usize]| {
        let (gaps, width) = ((pair[1] - pair[0]) as f64, ascending[pair[1]] - ascending[pair[0]]);
        gaps * (width.max(RIDGE).ln() - digamma(gaps) + digamma(n as f64 + 1.0))
    };
    ends.windows(2).map(term).sum::<f64>() / (n - 1) as f64
}
