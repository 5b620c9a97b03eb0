//! The density of a whole table: that of its numeric columns, times the others' given those.

use ndarray::{s, Array2, ArrayView2, Axis};

use super::blend::Blend;
use super::categories::Chain;
use super::fit::{fit_blend, Member, Source};
use super::margin::Margin;
use super::sample::{Kind, Sample};
use crate::error::Result;
use crate::numeric::uniforms::Uniforms;
use crate::task::Task;

/// Rows that are worked on at once, which bounds the memory.
pub const BATCH_ROWS: usize = 1 << 16;

#[derive(Clone)]
pub struct Model {
    pub kinds: Vec<Kind>,
    /// The table's column for each of the blend's.
    pub numeric: Vec<usize>,
    pub blend: Blend,
    pub chain: Option<Chain>,
}

impl Model {
    pub fn fit(sample: &Sample, source: Source, task: &Task) -> Result<(Model, Vec<Member>)> {
        let kinds = sample.kinds.clone();
        let mut numeric: Vec<usize> = (0..kinds.len()).filter(|&k| kinds[k].is_numeric()).collect();
        numeric.sort_by_key(|&k| (kinds[k] != Kind::Continuous, kinds[k] == Kind::Discrete));
        let numbers = sample.select(&numeric);
        let margins = Margin::all_fitted(&numbers, task)?;
        let (blend, members) = fit_blend(&numbers, margins.clone(), source, task)?;
        let chain = Chain::fit(sample, &numeric, margins, task)?;
        Ok((Model { kinds, numeric, blend, chain }, members))
    }

    /// A function from rows to their log densities.
    pub fn evaluator(
        &self,
    ) -> Result<impl Fn(ArrayView2<f64>, &Task) -> Result<Vec<f64>> + Sync + '_> {
        let blend = self.blend.ready()?;
        Ok(move |x: ArrayView2<f64>, task: &Task| {
            let mut logs = Vec::with_capacity(x.nrows());
            for rows in x.axis_chunks_iter(Axis(0), BATCH_ROWS) {
                let numeric =
                    blend.log_density(rows.select(Axis(1), &self.numeric).view(), task)?;
                let categorical = self.complete(&mut rows.to_owned(), Uniforms::Even(0), task)?;
                logs.extend(numeric.iter().zip(categorical).map(|(a, b)| a + b));
            }
            Ok(logs)
        })
    }

    /// As in [`Chain::complete`].
    pub fn complete(&self, x: &mut Array2<f64>, lots: Uniforms, task: &Task) -> Result<Vec<f64>> {
        match &self.chain {
            Some(chain) => chain.complete(x.view_mut(), &self.numeric, lots, task),
            None => Ok(vec![0.0; x.nrows()]),
        }
    }

    pub fn draws(&self, mut lots: Uniforms, count: usize, task: &Task) -> Result<Array2<f64>> {
        let (blend, mut all) = (self.blend.ready()?, Array2::zeros((count, self.kinds.len())));
        for mut rows in all.axis_chunks_iter_mut(Axis(0), BATCH_ROWS) {
            let mut x = Array2::from_elem(rows.dim(), f64::NAN);
            set_columns(&mut x, &self.numeric, blend.draws(lots, rows.nrows(), task)?.view());
            self.complete(&mut x, lots, task)?;
            rows.assign(&x);
            lots = lots.next();
        }
        Ok(all)
    }
}

pub fn set_columns(x: &mut Array2<f64>, columns: &[usize], values: ArrayView2<f64>) {
    for (&k, column) in columns.iter().zip(values.columns()) {
        x.slice_mut(s![.., k]).assign(&column);
    }
}
