//! Graphs, cores and allocation.

use extendr_api::prelude::*;
use ndarray::{ArrayView2, ShapeBuilder};

use super::convert::{r_dense, r_indices, r_matrix, Fields};
use super::density::blend;
use super::kernel::{kernel, with_estimate};
use super::run::run;
use super::weights::model;
use crate::cluster::{
    allocate, exact_cores, grid_cores, group_bandwidth, join_cores, pilot_metric, valley_areas,
    Allocation, Graph, GroupRule, Landscape, Pruning, Smoothing,
};
use crate::error::Result;
use crate::kernel::Bandwidth;
use crate::task::Task;
use crate::weights::Model;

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
    } else if graph.optional("neighbours").is_some() {
        let count = graph.count("neighbours")?;
        Box::new(move |task| Graph::nearest_neighbours(x, count, task))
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
    let levels = args.optional("levels").map(|_| args.count("levels")).transpose()?;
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
        let blend = blend(&args)?;
        return run(&args, |task| {
            let density = blend.evaluator()?;
            valley_areas(x, at_rows, steps, density, task)
        });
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

fn smoothing<'a>(args: &'a Fields, model: &'a Model) -> Result<Smoothing<'a>> {
    let adaptive = match args.optional("hx") {
        Some(_) => Some((args.matrix("hx")?, args.number("alpha")?)),
        None => None,
    };
    Ok(Smoothing { kernel: kernel(args)?, h: args.numbers("h")?, adaptive, model })
}

fn group_rule(args: &Fields) -> Result<GroupRule> {
    args.choice(
        "rule",
        &[
            ("blended", GroupRule::Blended),
            ("widened", GroupRule::Widened),
            ("shaped", GroupRule::Shaped),
        ],
    )
}

/// `core` has zero for a row outside the cores.
#[extendr]
fn rs_allocate(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let x = args.matrix("x")?;
    let cores = args.counts("core")?.iter().map(|core| core.checked_sub(1)).collect();
    let model = model(&args, x.ncols())?;
    let smoothing = smoothing(&args, &model)?;
    let allocation = Allocation {
        rule: group_rule(&args)?,
        stages: args.count("n.stage")?,
        standardise: args.flag("se")?,
    };
    let stages = run(&args, |task| allocate(x, &cores, &smoothing, &allocation, task))?;
    Ok(List::from_values(stages.iter().map(|labels| r_indices(labels))))
}

/// The bandwidth with which the group of these `rows` claims new rows.
#[extendr]
fn rs_group_bandwidth(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (x, rows, share, rule) =
        (args.matrix("x")?, args.indices("rows")?, args.number("share")?, group_rule(&args)?);
    let model = model(&args, x.ncols())?;
    let smoothing = smoothing(&args, &model)?;
    // By the last stage, `hcores` has doubled the bandwidth.
    Ok(match run(&args, |task| group_bandwidth(x, &rows, share, 2.0, &smoothing, rule, task))? {
        Bandwidth::Fixed(variance) => list!(H = r_dense(&variance)),
        Bandwidth::Adaptive(h) => list!(hx = r_matrix(h.view())),
    })
}

/// The metric of a pilot mixture, in the data's units.
#[extendr]
fn rs_pilot_metric(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let x = args.matrix("x")?;
    let metric = run(&args, |task| pilot_metric(x, task))?;
    Ok(list!(
        components = metric.components as i32,
        within = r_dense(&metric.within),
        between = r_dense(&metric.between),
        rounding = metric.rounding
    ))
}

extendr_module! {
    mod cluster;
    fn rs_pilot_metric;
    fn rs_cores;
    fn rs_valley_areas;
    fn rs_allocate;
    fn rs_group_bandwidth;
}
