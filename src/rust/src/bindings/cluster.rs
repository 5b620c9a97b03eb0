//! pdfCluster's graphs and cores, allocation, and the groups' densities at new rows.

use extendr_api::prelude::*;
use ndarray::{ArrayView2, ShapeBuilder};

use super::convert::{r_indices, r_matrix, Fields};
use super::density::encoded;
use super::density::saved::density;
use super::kernel::{kernel, with_estimate};
use super::raking::raked;
use super::run::run;
use super::weights::model;
use crate::cluster::level_sets::{
    exact_cores, grid_cores, join_cores, valley_areas, Graph, Landscape, Pruning,
};
use crate::cluster::{allocate, log_joints, Allocation, GroupRule, Groups, Labels, Smoothing};
use crate::error::Result;
use crate::task::Task;
use crate::weights::WeightModel;

type GraphMaker<'a> = Box<dyn FnOnce(&Task) -> Result<Graph> + Send + 'a>;

/// Reads the graph's ingredients now, on R's thread, to be put together on a worker.
fn graph_maker<'a>(x: ArrayView2<'a, f64>, graph: &'a Fields) -> Result<GraphMaker<'a>> {
    Ok(if graph.optional("simplices").is_some() {
        let corners = graph.indices("simplices")?;
        Box::new(move |task| {
            let shape = (corners.len() / (x.ncols() + 1), x.ncols() + 1);
            Graph::triangulation(x, ArrayView2::from_shape(shape.f(), &corners)?, task)
        })
    } else if graph.optional("areas").is_some() {
        let (areas, lambda) = (graph.numbers("areas")?, graph.number("lambda")?);
        Box::new(move |_| Ok(Graph::shallow_pairs(x.nrows(), areas, lambda)))
    } else {
        Box::new(move |_| Ok(Graph::chain(&x.column(0).to_vec())))
    })
}

fn r_counts(counts: impl IntoIterator<Item = usize>) -> Vec<i32> {
    counts.into_iter().map(|count| count as i32).collect()
}

/// With `levels`, pdfCluster's grid is tried first; `parts` is `NULL` if the exact tree was used.
#[extendr]
fn rs_cores(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let graph = args.nested("graph")?;
    let (make_graph, log_density) =
        (graph_maker(args.matrix("x")?, &graph)?, args.numbers("log.density")?);
    let pruning = Pruning {
        smallest: args.count("min.core")?,
        strength: args.number("prune")?,
        slack: args.number("slack")?,
    };
    let levels = args.maybe("levels", Fields::count)?;
    let (cores, tree, sizes, parts) = run(&args, |task| {
        let graph = make_graph(task)?;
        let landscape = Landscape::new(&graph, log_density);
        let sizes = levels.map(|levels| landscape.level_sizes(levels));
        let on_grid = sizes
            .as_ref()
            .map(|sizes| grid_cores(&landscape, sizes, pruning.smallest, task))
            .transpose()?;
        let (cores, parts) = match on_grid.flatten() {
            Some((cores, parts)) => (cores, Some(parts)),
            None => (exact_cores(&landscape, pruning, task)?, None),
        };
        let tree = join_cores(&landscape, &cores);
        Ok((cores, tree, sizes, parts))
    })?;
    Ok(list!(
        core = r_indices(&cores),
        births = r_counts(tree.births),
        left = r_counts(tree.merges.iter().map(|merge| merge.0 + 1)),
        right = r_counts(tree.merges.iter().map(|merge| merge.1 + 1)),
        heights = r_counts(tree.merges.iter().map(|merge| merge.2)),
        sizes = Nullable::from(sizes.map(r_counts)),
        parts = Nullable::from(parts.map(r_counts))
    ))
}

#[extendr]
fn rs_valley_areas(args: List) -> Result<Vec<f64>> {
    let args = Fields::new(&args);
    let (x, at_rows, steps) =
        (args.matrix("x")?, args.numbers("log.density")?, args.count("steps")?);
    if args.optional("blend").is_some() {
        let blend = density(&args.nested("blend")?)?;
        let density = |points: ArrayView2<f64>, task: &Task| {
            blend.log_density(encoded(&*blend, points).view(), task)
        };
        return run(&args, |task| valley_areas(x, at_rows, steps, density, task));
    }
    if args.optional("raked").is_some() {
        let raked = raked(&args)?;
        let density = |points: ArrayView2<f64>, task: &Task| raked.log_density(points, 0.0, task);
        return run(&args, |task| valley_areas(x, at_rows, steps, density, task));
    }
    with_estimate(&args, |estimate, task| {
        valley_areas(
            x,
            at_rows,
            steps,
            |points, task| estimate.log_density(points, 0.0, task),
            task,
        )
    })
}

fn groups<'a>(args: &'a Fields, model: &'a WeightModel) -> Result<Groups<'a>> {
    let adaptive = match args.optional("hx") {
        Some(_) => Some((args.matrix("hx")?, args.number("alpha")?)),
        None => None,
    };
    let rules = [
        ("blended", GroupRule::Blended),
        ("widened", GroupRule::Widened),
        ("shaped", GroupRule::Shaped),
    ];
    Ok(Groups {
        x: args.matrix("x")?,
        weights: args.numbers("w")?,
        rule: args.choice("rule", &rules)?,
        smoothing: Smoothing { kernel: kernel(args)?, h: args.numbers("h")?, adaptive, model },
        most_rows: args.count("most.rows")?,
        shrinkage: args.number("shrinkage")?,
    })
}

/// The field `labels` has zero for a row in no group.
fn labels(args: &Fields) -> Result<Labels> {
    Ok(args.counts("labels")?.iter().map(|label| label.checked_sub(1)).collect())
}

#[extendr]
fn rs_allocate(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let model = model(&args, args.matrix("x")?.ncols())?;
    let (groups, cores) = (groups(&args, &model)?, labels(&args)?);
    let allocation = Allocation { stages: args.count("n.stage")?, standardise: args.flag("se")? };
    let stages = run(&args, |task| allocate(&groups, &cores, &allocation, task))?;
    Ok(List::from_values(stages.iter().map(|labels| r_indices(labels))))
}

#[extendr]
fn rs_group_log_joints(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let points = args.matrix("points")?;
    let model = model(&args, points.ncols())?;
    let (groups, labels) = (groups(&args, &model)?, labels(&args)?);
    Ok(r_matrix(run(&args, |task| log_joints(&groups, &labels, points, task))?.view()))
}

extendr_module! {
    mod cluster;
    fn rs_cores;
    fn rs_valley_areas;
    fn rs_allocate;
    fn rs_group_log_joints;
}
