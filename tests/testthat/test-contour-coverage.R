test_that("autoplot()'s contours hold what they say on a thin, rounded ridge with wild rows", {
  skip_if(is_quick())
  skip_if_not_installed("ggplot2")
  skip_if_not_installed("sf")
  x <- as.data.frame(ggplot2::diamonds[c("x", "y")])
  x <- x[seq_len(nrow(x)) %% 20 == 0 | x$y == 0 | x$y > 30, ]
  drawn <- quietly(ggplot2::autoplot(lldensity(x)))$data
  drawn <- drawn[drawn$prob == "75%", ]
  rings <- lapply(split(drawn[c("x", "y")], drawn$ring, drop = TRUE), function(ring) {
    sf::st_polygon(list(as.matrix(ring)))
  })
  around <- lengths(sf::st_intersects(sf::st_as_sf(x, coords = 1:2), sf::st_sfc(rings)))
  expect_near(mean(around %% 2), 0.75, 0.05)
})
