//! A table as it comes: how each column is read, which columns follow from others, and the latent
//! scale on which every cell is an interval.
//!
//! `Sample::read` does the reading, in this order:
//!
//! 1. `canonical` puts rows, columns and levels in an order that depends on none of theirs.
//! 2. `reading` finds each column's kind from its ties.
//! 3. `search` finds the `relations`. A column that follows from others is left out of the model.
//! 4. `sets` finds the dummies that are one category.
//! 5. `times` splits dates into hidden parts, such as a week and a weekday.
//!
//! `recording` is the way back, from a draw to a value that the table could have held.

mod canonical;
mod circle;
mod column;
mod copies;
mod formulas;
mod frequencies;
mod levels;
mod reading;
mod recording;
mod relations;
mod sample;
mod scale;
mod scale_fit;
mod search;
mod sets;
pub mod settings;
mod tally;
mod times;
mod wild;

pub use circle::Circle;
pub use column::{Column, Kind, Lattice, Request, Role};
pub use levels::{Level, Table};
pub use recording::Recording;
pub use relations::{with_sources, Formula, Order, Relation, Shape, Term};
pub use sample::{jitter, Sample};
pub use scale::{Cell, Masses, Scale};
pub use scale_fit::grained;
pub use tally::Tally;
