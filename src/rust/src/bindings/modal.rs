//! The default clustering.

use extendr_api::prelude::*;

use super::convert::{r_dense, r_each, r_indices, r_matrix, Fields};
use super::density::mixtures::{mixture, r_mixture};
use super::kernel::kernel;
use super::run::run;
use super::weights::model;
use crate::cluster::modal::{
    cluster, Basis, Classifier, Clustering, Heights, Merge, Metric, OwnBandwidth, Reading, Settings,
};
use crate::error::{Error, Result};
use crate::loglin::all_margins;
use crate::weights::WeightModel;

#[extendr]
fn rs_modal_clusters(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (x, cases) = (args.matrix("x")?, args.cases()?);
    let (base, order) = (model(&args, 1)?, args.nested("model")?.count("m")?);
    let by_row = args.maybe("hx", Fields::matrix)?;
    let settings = Settings {
        unordered: args.indices("unordered")?,
        count: args.maybe("k", Fields::count)?,
        noise: args.flag("noise")?,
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
        stages: args.count("n.stage")?,
        standardise: args.flag("se")?,
        common_bandwidth: args.flag("hcores")?,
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
        smaller = merges.iter().map(|merge| merge.weight).collect::<Vec<_>>(),
        basis = merges.iter().map(basis).collect::<Vec<_>>()
    )
}

fn r_clustering(found: &Clustering) -> List {
    list!(
        log_density = &found.log_density,
        core = r_indices(&found.cores),
        stages = List::from_values(found.stages.iter().map(|labels| r_indices(labels))),
        background = found.background.iter().copied().collect_robj(),
        births = &found.births,
        heights = &found.heights,
        merges = r_merges(&found.merges),
        valleys = r_merges(&found.valleys),
        clarities = &found.clarities,
        metric = match found.report.metric {
            Metric::Standardised => "standardised",
            Metric::Mixture => "mixture",
            Metric::Own => "bandwidth",
        },
        dimension = found.report.dimension,
        neighbours = found.report.neighbours as i32,
        links = found.report.links as i32,
        smallest = found.smallest,
        map = r_dense(&found.map.transpose()),
        h = &found.h,
        classifier = r_classifier(found)
    )
}

fn r_classifier(Clustering { classifier, owners, floors, .. }: &Clustering) -> List {
    let Reading { numbers, categories } = &classifier.reading;
    list!(
        numbers = r_indices(&numbers.iter().map(|own| own.0).collect::<Vec<_>>()),
        centres = numbers.iter().map(|own| own.1).collect::<Vec<_>>(),
        factors = numbers.iter().map(|own| own.2).collect::<Vec<_>>(),
        categories = r_indices(&categories.iter().map(|own| own.0).collect::<Vec<_>>()),
        values = List::from_values(categories.iter().map(|own| &own.1)),
        mixtures = r_each(&classifier.mixtures, r_mixture),
        owners = r_indices(owners),
        floors = floors
    )
}

/// The log claim of each mixture of a `classifier` on each of `points`.
#[extendr]
fn rs_mixture_claims(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (saved, points) = (args.nested("classifier")?, args.matrix("points")?);
    let scales = saved.numbers("centres")?.iter().zip(saved.numbers("factors")?);
    let reading = Reading {
        numbers: saved
            .indices("numbers")?
            .into_iter()
            .zip(scales)
            .map(|(k, own)| (k, *own.0, *own.1))
            .collect(),
        categories: saved
            .indices("categories")?
            .into_iter()
            .zip(saved.number_lists("values")?)
            .collect(),
    };
    if reading.numbers.len() + reading.categories.len() != points.ncols() {
        return Err(Error::Internal("the fit's mixtures do not have its columns".into()));
    }
    let classifier = Classifier { reading, mixtures: saved.each_list("mixtures", mixture)? };
    Ok(r_matrix(run(&args, |task| classifier.claims(points, task))?.view()))
}

extendr_module! {
    mod modal;
    fn rs_modal_clusters;
    fn rs_mixture_claims;
}
