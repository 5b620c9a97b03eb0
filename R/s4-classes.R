# S4 generics, such as raster::raster(), see only the first of an S3 object's classes unless the
# whole line is registered.
methods::setOldClass(c("llkde", "wkde", "kde"))
methods::setOldClass("lldensity")
methods::setOldClass("llcluster")
methods::setOldClass(c("llstudy", "data.frame"))
methods::setOldClass(c("llkde_cores", "numeric"))
