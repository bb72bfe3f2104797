# Writes the files in this folder. Run it here: Rscript make.R
# It needs haven, tibble, data.table, bit64 and openxlsx.
d <- MASS::birthwt[seq(1, 189, by = 3), c("low", "age", "lwt", "race", "smoke")]
rownames(d) <- NULL
d$race <- factor(d$race, levels = c(3, 1, 2))
d$smoke <- d$smoke == 1
d$lwt <- d$lwt / 2.2
d$age[4] <- NA
d$smoke[7] <- NA
d$race[11] <- NA
d$site <- rep(c("Genève", "Bern", "Bern"), 21)
d$site[15] <- NA

saveRDS(d, "births.rds")
saveRDS(tibble::as_tibble(d), "tibble_xz.rds", compress = "xz")
saveRDS(data.table::as.data.table(d), "data_table_bzip2.rds", compress = "bzip2")
saveRDS(d, "version_2.rds", version = 2)
saveRDS(d, "ascii.rds", ascii = TRUE)
saveRDS(transform(d, site = iconv(site, "UTF-8", "latin1")), "latin1.rds")
helper <- function(x) x + 1
codebook <- data.frame(name = c("low", "age"), meaning = c("Low weight", "Years"))
model <- low ~ age
save(d, helper, model, file = "births.RData")
save(d, codebook, file = "two_frames.RData")
saveRDS(list(train = d[seq(1, 63, 2), ], test = d[seq(2, 63, 2), ]), "list.rds")
saveRDS(cbind(y = c(0, 1, 1), x = c(0.5, NA, 2)), "matrix.rds")
saveRDS(Titanic, "not_a_frame.rds")

labelled <- transform(d, smoke = as.integer(smoke))
haven::write_sav(labelled, "births.sav")
haven::write_sav(labelled, "births.zsav", compress = "zsav")
haven::write_dta(labelled, "births.dta")
openxlsx::write.xlsx(d, "births.xlsx")
write.csv2(d, "births.csv", fileEncoding = "UTF-8")

odd <- data.frame(y = 1:3, row.names = c("a", "b", "c"))
odd$day <- as.Date("2024-01-02") + c(0, NA, 2)
odd$far <- as.Date("2024-01-02") + c(0, 1e15, 2)
odd$time <- as.POSIXct("2024-01-02 03:04:05", tz = "UTC") + 0:2
odd$parts <- as.POSIXlt(odd$time)
odd$stay <- as.difftime(c(1, 2, 3), units = "days")
odd$id <- bit64::as.integer64(c("9007199254740993", NA, "-5"))
odd$scaled <- scale(c(1, 2, 3))
odd$basis <- matrix(1:6, 3)
odd$items <- list(1, "a", helper)
odd$z <- c(1i, 2, 3)
odd$grade <- factor(c("low", "high", "low"), c("low", "mid", "high"), ordered = TRUE)
odd$known <- addNA(factor(c("u", NA, "v")))
odd$arm <- haven::labelled(c(2, 1, 2), c(drug = 1, placebo = 2))
odd$score <- haven::labelled_spss(c(5, 98, 70), c(refused = 98), na_values = 98, na_range = c(60, 80))
odd$code <- as.character(1:3)
saveRDS(odd, "odd.rds")

fit <- glm(low ~ age + lwt + race + smoke + site, binomial, d)
cat(sprintf("deviance %.12f on %d rows\n", deviance(fit), nobs(fit)))
