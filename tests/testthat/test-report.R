test_that("a report stands alone, keeps names as text, and survives a figure that fails", {
  skip_if_not_installed("xml2")
  name <- "<script>alert(\"cod & ling\")</script>"
  settings <- make_settings(FieldConfig = no_fields, strata.limits = data.frame(STRATA = name),
                            Options = c(Calculate_Range = FALSE, Calculate_effective_area = FALSE))
  fit <- small_fit(settings, category_names = name)
  fit$domain$knots <- "lost"
  path <- file.path(withr::local_tempdir(), "100%", "report.html")
  expect_warning(write_report(fit, path, name, maps = FALSE, residuals = FALSE), "Data and knots")
  page <- xml2::read_html(path)
  find <- function(query) xml2::xml_text(xml2::xml_find_all(page, query))
  expect_identical(find("//h1 | //title"), c(name, name))
  expect_identical(find("//h2"),
                   c("Diagnosis", "Results", "Data", "Settings", "Tables", "Versions"))
  expect_length(find("//script | //link"), 0)
  expect_match(find("//@src | //@href"), "^(data:|#)")
  expect_length(find("//img"), 3)
  expect_match(find("//p[@class = 'failed']"), "Data and knots could not be made")
  expect_true(name %in% find("//td"))
  download <- base64enc::base64decode(sub(".*,", "", find("//a[@download = 'Index.csv']/@href")))
  expect_equal(utils::read.csv(text = rawToChar(download))$Estimate, get_index(fit)$estimate)
  expect_input_error(write_report(fit, tempdir()), "name of a file")
})

test_that("a report's numbers keep four figures, and years their digits", {
  table <- data.frame(year = 2020, value = c(1234567.8, 0.000123456, NA))
  html <- html_table(table)
  cells <- regmatches(html, gregexpr("(?<=>)[^<]*(?=</td)", html, perl = TRUE))
  expect_identical(cells[[1]], c("2020", "1,234,568", "2020", "0.0001235", "2020", ""))
})
