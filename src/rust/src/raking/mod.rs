//! The raked estimate: a kernel estimate, times a smooth table for some columns and pairs.
//!
//! `f(x) = q(x) min(product of t_jk(x_j, x_k), ceiling) / total`. The tables are fitted as in
//! iterative proportional fitting (Deming and Stephan, 1940), until the margins of `f` are those of
//! the sample. The method is ours. Efron and Tibshirani (1996) correct a kernel estimate likewise,
//! by a few moments.

mod derived;
mod draws;
mod fit;
mod kernels;
mod rows;
mod settings;
mod steps;
mod student;
mod tables;
#[cfg(test)]
mod tests;
mod weighted;

use ndarray::ArrayView2;

pub use fit::{fit, held_out, Choice, Fitted, Plan};
pub use kernels::Kernels;
pub use tables::{Table, Tables};

use crate::error::Result;
use crate::task::Task;

#[derive(Clone)]
pub struct Raked {
    pub kernels: Kernels,
    pub tables: Tables<1>,
    /// Of the tables' product: its log ceiling, and the log of its mean under the kernels.
    pub ceiling: f64,
    pub log_total: f64,
    /// The log product at which a draw of the kernels is sure to be accepted.
    pub envelope: f64,
}

impl Raked {
    fn log_product(&self, point: impl Fn(usize) -> f64) -> f64 {
        self.tables.at(point)[0].min(self.ceiling)
    }

    /// At each row of `points`, within a relative `tolerance`.
    pub fn log_density(
        &self,
        points: ArrayView2<f64>,
        tolerance: f64,
        task: &Task,
    ) -> Result<Vec<f64>> {
        let mut values = self.kernels.log_density(points, tolerance, task)?;
        for (value, point) in values.iter_mut().zip(points.rows()) {
            *value += self.log_product(|k| point[k]) - self.log_total;
        }
        Ok(values)
    }
}
