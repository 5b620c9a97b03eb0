//! A column's kind, from what the caller asks and from its ties. The rules are ours.

use super::column::{Column, Kind, Lattice, Request, Role};
use super::recording::Recording;
use super::tally::{has_heavy_value, Tally};

/// `tally` counts the rows, and `heaviest` is the value with most weight. `codes` are the model's
/// for a category's levels.
pub fn read(request: Request, tally: Tally, heaviest: f64, codes: Vec<usize>) -> Column {
    let step = tally.step();
    let range = tally.values.first().zip(tally.values.last());
    let range = range.map_or(Column::UNBOUNDED, |(&least, &greatest)| [least, greatest]);
    let kind = match request.role {
        Role::Unordered(levels) | Role::Ordered(levels) => {
            let ordered = request.role == Role::Ordered(levels);
            return Column::new(Kind::Category { codes, ordered }, [1.0, levels as f64]);
        }
        Role::Continuous => {
            return Column {
                range,
                ..Column::new(Kind::Measurement { atoms: Vec::new() }, request.bounds)
            }
        }
        Role::Discrete => Kind::Count { lattice: Lattice::WHOLE, strict: true },
        Role::Atoms => {
            let mut atoms = tally.heaps(step);
            if let Err(at) = atoms.binary_search_by(|atom| atom.total_cmp(&heaviest)) {
                atoms.insert(at, heaviest);
            }
            Kind::Measurement { atoms }
        }
        Role::Numbers => found_kind(&tally, step),
    };
    let [lower, upper] = own_bounds(&kind, &tally);
    let bounds = [lower.max(request.bounds[0]), upper.min(request.bounds[1])];
    Column { kind, bounds, range, recording: Recording::new(tally, step), circle: None }
}

fn found_kind(tally: &Tally, step: f64) -> Kind {
    let (atoms, values) = (tally.heaps(step), &tally.values);
    let coarse = step == 1.0 && has_heavy_value(&tally.counts);
    if tally.is_whole() && (coarse || tally.all_common() || !atoms.is_empty()) {
        return Kind::Count { lattice: Lattice::WHOLE, strict: false };
    }
    let half_filled = || values[values.len() - 1] - values[0] < 2.0 * step * values.len() as f64;
    if step > 0.0 && tally.all_common() && half_filled() {
        return Kind::Count { lattice: Lattice { origin: values[0], step }, strict: false };
    }
    Kind::Measurement { atoms }
}

/// Counts have no mass below zero. An atom at one end is a bound, as a detection limit is.
fn own_bounds(kind: &Kind, tally: &Tally) -> [f64; 2] {
    let mut bounds = Column::UNBOUNDED;
    let &[least, .., greatest] = &tally.values[..] else { return bounds };
    match kind {
        Kind::Measurement { atoms } => {
            for (bound, end) in bounds.iter_mut().zip([least, greatest]) {
                *bound = if atoms.contains(&end) { end } else { *bound };
            }
        }
        _ if least >= 0.0 => bounds[0] = 0.0,
        _ => {}
    }
    bounds
}
