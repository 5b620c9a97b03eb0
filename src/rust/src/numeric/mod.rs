//! Numerics that know nothing of densities.

pub mod blocks;
pub mod kdtree;
pub mod lanes;
pub mod linear;
pub mod normal;
pub mod optimise;
pub mod ranks;
pub mod sample;
pub mod simd;
pub mod uniforms;
