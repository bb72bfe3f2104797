# Write the real covariates of benchmarks/misfit.py: Rscript misfit_covariates.R FOLDER

folder <- commandArgs(trailingOnly = TRUE)[1]
data(PimaIndiansDiabetes, package = "mlbench")
tables <- list(
  pima = PimaIndiansDiabetes[1:8],
  colon = subset(survival::colon, etype == 2, c(rx, sex, age, obstruct, nodes, differ, extent, surg)),
  gbsg = survival::gbsg[c("age", "meno", "size", "grade", "nodes", "pgr", "er", "hormon")],
  mroz = carData::Mroz[-1],
  boston = MASS::Boston[c("crim", "indus", "chas", "nox", "rm", "age", "dis", "tax", "ptratio", "lstat")]
)
for (name in names(tables)) {
  write.csv(na.omit(tables[[name]]), file.path(folder, paste0(name, ".csv")), row.names = FALSE)
}
