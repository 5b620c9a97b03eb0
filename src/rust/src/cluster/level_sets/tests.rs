//! Tiny hand-built landscapes.

use super::tree::Tree;
use super::valleys::largest_valley;
use super::*;
use crate::task::Task;

/// Three hills on a line: a tall one, a bump of two rows, and a broad one.
const HEIGHTS: [f64; 12] = [5.0, 9.0, 6.0, 3.0, 3.4, 3.3, 1.0, 7.0, 8.0, 7.5, 4.0, 2.0];

fn cores_and_tree(pruning: Pruning) -> (Vec<i32>, Tree) {
    let graph = Graph::chain(&(0..12).map(f64::from).collect::<Vec<_>>());
    let log_density = HEIGHTS.map(f64::ln);
    let landscape = Landscape::new(&graph, &log_density);
    let cores = exact_cores(&landscape, pruning, &Task::default()).unwrap();
    (
        cores.iter().map(|core| core.map_or(-1, |core| core as i32)).collect(),
        join_cores(&landscape, &cores),
    )
}

#[test]
fn each_hill_has_a_core() {
    let (cores, tree) = cores_and_tree(Pruning { smallest: 2, strength: 0.0, slack: 0.0 });
    assert_eq!(cores, [0, 0, 0, -1, 2, 2, -1, 1, 1, 1, 1, 1]);
    assert_eq!(tree.births, [0, 1, 7]);
    assert_eq!(tree.merges, [(0, 2, 10), (0, 1, 12)]);
}

#[test]
fn a_small_or_weak_bump_is_absorbed() {
    for pruning in [
        Pruning { smallest: 3, strength: 0.0, slack: 0.0 },
        Pruning { smallest: 2, strength: 0.5, slack: 0.0 },
    ] {
        assert_eq!(cores_and_tree(pruning).0, [0, 0, 0, 0, 0, 0, -1, 1, 1, 1, 1, 1]);
    }
}

#[test]
fn the_largest_pool_measures_a_valley() {
    assert_eq!(largest_valley(&[1.0, 2.0, 3.0, 1.0]), 0.0);
    assert_eq!(largest_valley(&[3.0, 1.0, 2.0, 5.0, 3.0, 4.0]), 3.0 / 22.0);
}
