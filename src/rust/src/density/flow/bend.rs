//! A shift of one coordinate by a function of another: a curved two-way dependence.

/// Beyond this many standard deviations a bend goes flat, so that outliers cannot steer it.
const REACH: f64 = 5.0;

/// The coefficients of a parabola, and of a parabola with five bumps.
pub const PARABOLA: usize = 2;
pub const WAVE: usize = 7;

#[derive(Clone)]
pub struct Bend {
    pub source: usize,
    pub target: usize,
    pub coefficients: Vec<f64>,
}

/// Basis function number `index`, and its derivative.
#[inline]
pub fn basis(index: usize, at: f64) -> [f64; 2] {
    let (s, inside) = (at.clamp(-REACH, REACH), f64::from(at.abs() < REACH));
    match index {
        0 => [s, inside],
        1 => [(s * s - 1.0) / 2.0, s * inside],
        _ => {
            let gap = (s - 0.85 * (index as f64 - 4.0)) / 0.7;
            let bump = 2.0 * (-gap * gap / 2.0).exp();
            [bump, -bump * gap / 0.7 * inside]
        }
    }
}

impl Bend {
    /// The shift and its derivative. Calls `partial` with the shift's derivative in each
    /// coefficient.
    #[inline]
    pub fn shift(&self, at: f64, mut partial: impl FnMut(f64)) -> [f64; 2] {
        self.coefficients.iter().enumerate().fold([0.0; 2], |sum, (index, coefficient)| {
            let [value, slope] = basis(index, at);
            partial(value);
            [sum[0] + coefficient * value, sum[1] + coefficient * slope]
        })
    }
}
