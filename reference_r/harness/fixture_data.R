# The fixtures' data: R's own data sets, and seeded draws rounded so that the text is exact.
requires <- c("MASS", "survival")

bernoulli <- function(eta) as.numeric(stats::runif(length(eta)) <= stats::plogis(eta))
uniform <- function(n, limit) round(stats::runif(n, -limit, limit), 5)
normal <- function(n, sd = 1) round(stats::rnorm(n, 0, sd), 5)
chi2 <- function(n) round(stats::rchisq(n, 4), 5)

# Draw the outcome from the log odds `eta`, an expression in the columns.
draw <- function(seed, columns, eta) {
  set.seed(seed)
  data.frame(y = bernoulli(eval(substitute(eta), columns, parent.frame())), columns)
}

real_data <- function() {
  lbw <- MASS::birthwt
  lbw <- cbind(id = as.numeric(rownames(lbw)), lbw)
  lbw$race2 <- as.numeric(lbw$race == 2)
  lbw$race3 <- as.numeric(lbw$race == 3)
  thesis <- lbw[-nrow(lbw), ]
  grouped <- stats::aggregate(
    cbind(low, births = 1) ~ age + lwt + race + race2 + race3 + smoke, thesis, sum
  )
  tumours <- within(survival::rotterdam, {
    relapse <- as.numeric((recur == 1 & rtime < 1096) | (death == 1 & dtime < 1096))
    relapse[relapse == 0 & rtime < 1096] <- NA
    status <- pmax(recur, death)
    days <- ifelse(recur == 0 & death == 1, dtime, rtime)
  })
  people <- as.data.frame(datasets::Titanic)
  list(
    lbw = thesis,
    lbw_full = lbw,
    lbw_grouped = grouped,
    infert = datasets::infert[c("case", "education", "age", "parity", "induced", "spontaneous")],
    esoph = transform(datasets::esoph, total = ncases + ncontrols),
    titanic = people[rep(seq_len(nrow(people)), people$Freq), 1:4],
    menarche = MASS::menarche,
    pima = rbind(cbind(MASS::Pima.tr, set = "train"), cbind(MASS::Pima.te, set = "test")),
    rotterdam = tumours[c("relapse", "year", "age", "size", "grade", "nodes", "pgr", "er", "hormon", "chemo", "days", "status")],
    mtcars = datasets::mtcars[c("am", "hp", "wt")],
    iris = with(datasets::iris[51:150, ], data.frame(
      virginica = as.numeric(Species == "virginica"), Sepal.Length, Petal.Length, Sepal.Width
    )),
    warpbreaks = with(datasets::warpbreaks, data.frame(many = as.numeric(breaks > 25), wool, tension)),
    quine = with(MASS::quine, data.frame(absent = as.numeric(Days > 10), Eth, Sex, Age, Lrn)),
    leuk = with(MASS::leuk, data.frame(long = as.numeric(time > 52), wbc, ag))
  )
}

# The thesis's nine scenarios. Their sizes, with `small`, cover every n mod 10.
scenarios <- function() {
  quadratic <- function(seed, n, low) {
    at <- c(-1.5, 3, -3)
    b <- solve(cbind(1, at, at^2), stats::qlogis(c(0.05, 0.95, low)))
    draw(seed, list(x = uniform(n, 3)), b[1] + b[2] * x + b[3] * x^2)
  }
  interaction <- function(seed, n, rise) {
    at <- c(-3, -3, 3, 3)
    by <- c(0, 1, 0, 1)
    b <- solve(cbind(1, at, by, at * by), stats::qlogis(c(0.1, 0.1, 0.2, 0.2 + rise)))
    draw(
      seed, list(x = uniform(n, 3), d = stats::rbinom(n, 1, 0.5)),
      b[1] + b[2] * x + b[3] * d + b[4] * x * d
    )
  }
  multi <- function(seed, n) {
    draw(
      seed, list(x1 = uniform(n, 6), x2 = normal(n, 1.5), x3 = chi2(n)),
      -1.3 + (0.8 * x1 + 0.8 * x2 + 0.65 * x3) / 3
    )
  }
  list(
    uniform_3 = draw(1, list(x = uniform(251, 3)), 0.8 * x),
    uniform_6 = draw(2, list(x = uniform(252, 6)), 0.8 * x),
    normal = draw(3, list(x = normal(253, 1.5)), 0.8 * x),
    chi2 = draw(4, list(x = chi2(254)), -4.9 + 0.65 * x),
    multi = multi(5, 255),
    quadratic_slight = quadratic(6, 256, 0.01),
    quadratic_pronounced = quadratic(7, 257, 0.4),
    interaction_slight = interaction(8, 258, 0.1),
    interaction_pronounced = interaction(9, 259, 0.7),
    multi_large = multi(10, 2400)
  )
}

hard_cases <- function() {
  list(
    ties = draw(
      11, list(x = sample(0:7, 400, TRUE, 8:1), d = stats::rbinom(400, 1, 0.3)), -1.5 + 0.4 * x + d
    ),
    rare = draw(12, list(x1 = normal(900), x2 = uniform(900, 2)), -4.3 + 0.7 * x1 + 0.3 * x2),
    extreme = draw(13, list(x1 = uniform(400, 6), x2 = normal(400)), 2.2 * x1 + x2 - 3),
    small = draw(14, list(x1 = normal(30), x2 = uniform(30, 2)), 0.8 * x1 - 0.5 * x2),
    scaled = draw(
      15,
      list(
        income = round(stats::rlnorm(300, 13, 0.5)), dose = uniform(300, 1) * 1e-6,
        year = sample(1990:2020, 300, TRUE)
      ),
      -1 + income / 6e5 + dose * 8e5 + (year - 2005) / 15
    ),
    far_tail = draw(16, list(x = uniform(1000, 3)), -2.5 + 0.6 * x + 0.8 * x^2),
    offset = draw(17, list(x = normal(240), shift = uniform(240, 1)), -0.4 + 0.9 * x + shift),
    noise = draw(18, list(x = normal(60), z = normal(60), w = normal(60), one = 1), 0 * x),
    frame = draw(19, subset(expand.grid(a = -5:5, b = -5:5), pmax(abs(a), abs(b)) > 1), sin(a * b / 6)),
    ripple = draw(12, list(x = uniform(80, 3)), sin(3 * x)),
    wave = draw(16, list(x = uniform(80, 3)), sin(3 * x)),
    # A few large values give a rising slope, although most events lie below most non-events.
    flipped = data.frame(y = rep(c(1, 0, 1), c(12, 15, 4)), x = c(1:27, 60 + 1:4)),
    # The middle dose lies on the line, and so is fitted exactly.
    doses = data.frame(y = c(2, 7, 10, 13, 18), n = 20, x = 5:9)
  )
}

# Risks whose true log odds are a polynomial in their own.
predictions <- function() {
  bent <- function(seed, n, b, risks = stats::plogis(uniform(n, 2.5))) {
    set.seed(seed)
    p <- round(risks, 6)
    eta <- stats::qlogis(p)
    if (!is.null(b)) eta <- drop(outer(eta, seq_along(b) - 1, "^") %*% b)
    data.frame(y = bernoulli(eta), p = p)
  }
  list(
    external_calibrated = bent(21, 500, NULL),
    external_degree_1 = bent(22, 400, c(0.4, 0.6)),
    external_degree_2 = bent(23, 600, c(-0.5, 1, 0.3)),
    external_degree_3 = bent(24, 900, c(-0.5, -0.2, 0.35, 0.3)),
    external_degree_4 = bent(25, 1500, c(0.2, -0.2, -0.7, 0.3, 0.25)),
    external_three_risks = bent(26, 300, NULL, sample(rep(c(0.2, 0.5, 0.7), 100))),
    external_constant = bent(28, 50, NULL, rep(0.3, 50)),
    external_forest = bent(27, 400, NULL, round(stats::plogis(normal(400, 3)) * 20) / 20)
  )
}

fixture_files <- function() {
  lapply(c(real_data(), scenarios(), hard_cases(), predictions()), function(table) {
    lines <- utils::capture.output(utils::write.csv(table, quote = FALSE, row.names = FALSE))
    paste0(lines, "\n", collapse = "")
  })
}
