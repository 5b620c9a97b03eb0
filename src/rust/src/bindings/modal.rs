//! The default clustering.

use extendr_api::prelude::*;

use super::convert::{r_dense, r_each, r_indices, r_matrix, Fields};
use super::density::mixtures::{mixture, r_mixture};
use super::density::table::{circle, r_circle, request};
use super::kernel::kernel;
use super::run::run;
use super::weights::model;
use crate::cluster::modal::{
    below_floors, cluster, Basis, Classifier, Clustering, Heights, Merge, Metric, Number,
    OwnBandwidth, Reading, Settings,
};
use crate::error::{Error, Result};
use crate::loglin::all_margins;
use crate::weights::WeightModel;

/// Those that can be left out.
const STEPS: [&str; 6] = ["gaps", "valleys", "metric", "mixture", "dips", "population"];

#[extendr]
fn rs_modal_clusters(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (x, cases) = (args.matrix("x")?, args.cases()?);
    let (base, order) = (model(&args, 1)?, args.nested("model")?.count("m")?);
    let by_row = args.maybe("hx", Fields::matrix)?;
    let settings = Settings {
        requests: args.each_list("requests", request)?,
        counts: args.maybe("k", Fields::counts)?.unwrap_or_default(),
        without: args
            .maybe("without", |all, name| all.choice(name, &STEPS.map(|step| (step, step))))?,
        smoothing: args.number("hmult")?,
        strictness: args.number("strictness")?,
        neighbours: args.count("neighbours")?,
        smallest: args.maybe("min.core", Fields::number)?,
        levels: args.maybe("levels", Fields::count)?,
        density: match args.maybe("log.density", Fields::numbers)? {
            Some(values) => Heights::Given(values),
            None if args.flag("kernels")? => Heights::Kernels,
            None => Heights::Neighbours,
        },
        bandwidth: args
            .maybe("H", Fields::dense)?
            .map(|variance| OwnBandwidth { variance, by_row }),
        kernel: kernel(&args)?,
        alpha: args.maybe("alpha", Fields::number)?,
        model: &|d| WeightModel { margins: all_margins(d, order.min(d)), ..base.clone() },
    };
    Ok(r_clustering(&run(&args, |task| cluster(x, cases, &settings, task))?))
}

fn r_merges(merges: &[Merge]) -> List {
    let basis = |merge: &Merge| match merge.basis {
        Basis::Valley => "valley",
        Basis::Mixture => "mixture",
        Basis::Request => "k",
    };
    list!(
        from = r_indices(&merges.iter().map(|merge| merge.from).collect::<Vec<_>>()),
        into = r_indices(&merges.iter().map(|merge| merge.into).collect::<Vec<_>>()),
        evidence = merges.iter().map(|merge| merge.evidence).collect::<Vec<_>>(),
        stability = merges.iter().map(|merge| merge.stability).collect::<Vec<_>>(),
        smaller = merges.iter().map(|merge| merge.weight).collect::<Vec<_>>(),
        basis = merges.iter().map(basis).collect::<Vec<_>>()
    )
}

fn r_clustering(found: &Clustering) -> List {
    list!(
        log_density = &found.log_density,
        labels = r_indices(&found.labels),
        agreement = &found.agreement,
        inner = &found.inner,
        supports = &found.supports,
        background = found.background.iter().copied().collect_robj(),
        births = &found.births,
        heights = &found.heights,
        merges = r_merges(&found.merges),
        unmade = r_merges(&found.unmade),
        metric = match found.metric {
            Metric::Standardised => "standardised",
            Metric::Mixture => "mixture",
            Metric::Own => "bandwidth",
        },
        dimension = found.dimension,
        neighbours = found.neighbours as i32,
        smallest = found.smallest,
        map = r_dense(&found.map.transpose()),
        classifier = r_classifier(found)
    )
}

fn r_classifier(Clustering { classifier, cluster_of, floors, .. }: &Clustering) -> List {
    let Reading { numbers, categories, depth_columns } = &classifier.reading;
    list!(
        numbers = r_indices(&numbers.iter().map(|own| own.input).collect::<Vec<_>>()),
        centres = numbers.iter().map(|own| own.centre).collect::<Vec<_>>(),
        factors = numbers.iter().map(|own| own.factor).collect::<Vec<_>>(),
        bends = r_each(numbers, |own| list!(
            circle = Nullable::from(own.circle.map(r_circle)),
            log_floor = Nullable::from(own.log_floor)
        )),
        depth_columns = r_indices(depth_columns),
        categories = r_indices(&categories.iter().map(|own| own.0).collect::<Vec<_>>()),
        values = List::from_values(categories.iter().map(|own| &own.1)),
        mixtures = r_each(&classifier.mixtures, r_mixture),
        clusters = r_indices(cluster_of),
        floors = floors
    )
}

/// The `classifier` among the `args`, which must suit their `points`.
fn classifier(args: &Fields) -> Result<Classifier> {
    let saved = args.nested("classifier")?;
    let bend = |own: &Fields| {
        Ok((own.maybe_list("circle", circle)?, own.maybe("log_floor", Fields::number)?))
    };
    let scales = saved.numbers("centres")?.iter().zip(saved.numbers("factors")?);
    let number = |((input, (circle, log_floor)), (&centre, &factor))| Number {
        input,
        circle,
        log_floor,
        centre,
        factor,
    };
    let reading = Reading {
        numbers: saved
            .indices("numbers")?
            .into_iter()
            .zip(saved.each_list("bends", bend)?)
            .zip(scales)
            .map(number)
            .collect(),
        categories: saved
            .indices("categories")?
            .into_iter()
            .zip(saved.number_lists("values")?)
            .collect(),
        depth_columns: saved.indices("depth_columns")?,
    };
    let inputs = reading
        .numbers
        .iter()
        .map(|own| own.input)
        .chain(reading.categories.iter().map(|own| own.0));
    let width = args.matrix("points")?.ncols();
    if inputs.chain(reading.depth_columns.iter().copied()).max().is_none_or(|last| last >= width) {
        return Err(Error::Internal("the fit's mixtures do not have its columns".into()));
    }
    Ok(Classifier { reading, mixtures: saved.each_list("mixtures", mixture)? })
}

/// The log of each mixture's share times its density, at each of the `points`.
#[extendr]
fn rs_mixture_log_joints(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (classifier, points) = (classifier(&args)?, args.matrix("points")?);
    Ok(r_matrix(run(&args, |task| classifier.log_joints(points, task))?.view()))
}

/// The likeliest `mixture` of each of the `points`, and how far it is `below` the background's
/// edge.
#[extendr]
fn rs_classify(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (classifier, points) = (classifier(&args)?, args.matrix("points")?);
    let floors = args.nested("classifier")?.numbers("floors")?.to_vec();
    let (all, below) = run(&args, |task| {
        task.begin("Labelling rows", points.nrows());
        let all = classifier.assign(points, task)?;
        below_floors(points, &all, &classifier, &floors, task).map(|below| (all, below))
    })?;
    let likeliest = Vec::from_iter(all.iter().map(|own| own.clusters[0]));
    Ok(list!(mixture = r_indices(&likeliest), below = below))
}

extendr_module! {
    mod modal;
    fn rs_modal_clusters;
    fn rs_mixture_log_joints;
    fn rs_classify;
}
