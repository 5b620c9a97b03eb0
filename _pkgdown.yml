destination: site

template:
  bootstrap: 5

navbar:
  structure:
    left: [intro, reference, articles, measurements, news]
    right: []
  components:
    measurements:
      text: Measurements
      menu:
        - { text: Density accuracy, href: accuracy.html }
        - { text: Clustering accuracy, href: clustering.html }
        - { text: Performance, href: performance.html }

home:
  sidebar:
    structure: [license, community, citation, authors]

articles:
  - title: Using llkde
    navbar: Using llkde
    contents: [llkde, tables, niches, migrating]
  - title: How it works
    navbar: How it works
    contents: [lldensity, clustering, method]
  - title: The paper's results
    navbar: The paper's results
    contents: [olive, simulation]

reference:
  - title: Estimate a density
    contents: [lldensity, llkde, llkde-raked, wkde]
  - title: Choose a bandwidth
    contents: [bw_plugin, bw_scv]
  - title: Ask about a density
    desc: These take any of the three estimates.
    contents:
      - predict.wkde
      - density_region
      - density_regions
      - density_overlap
      - density_probability
      - density_levels
      - density_modes
      - marginal_density
      - conditional_density
      - simulate.wkde
  - title: Fill and check a table
    contents: [llkde-tables, impute_missing, unusual_values, residuals.lldensity]
  - title: Inspect and compare fits
    contents:
      - compare_densities
      - density_test
      - check_density
      - plot.llkde_check
      - density_dependence
      - summary.wkde
      - grid_model
      - anova.grid_model
      - tidy.wkde
      - logLik.wkde
      - leave_one_out
      - weights.wkde
      - nobs.wkde
  - title: Cluster
    contents:
      - llcluster
      - llcluster-graphs
      - summary.llcluster
      - predict.llcluster
      - tidy.llcluster
      - cut_clusters
      - density_silhouette
      - adjusted_rand
  - title: Plot
    contents: [plot.wkde, plot.density_region, plot.llcluster, autoplot.wkde, geom_density_region]
  - title: Move from ks, loglin and pdfCluster
    contents: [llkde-differences, loglin_ipf, llpdfCluster, llkepdf, as_pdfCluster]
  - title: The paper's study and data
    contents: [llstudy, relative_improvement, paper_cases, olive_oil]
  - title: Options and conditions
    contents: [llkde-package]
