// A shared monotonic spline of an effective speed, from which each turbine
// departs in P ways. Terrain and a Gaussian process with an exponential kernel
// explain the departures. The kernel's length is summed out over a grid.
//
// The records enter as their log likelihood's quadratic expansion about the
// mode, so a gradient's cost does not depend on their number.
//
// Pedantic mode: shared_raw, regression_raw and departure_raw have their priors
// through what they make, and it misses that of log_spread, whose
// centre is data. pull and step are filled in the order that they are read, and
// only the size of x steers a loop.
functions {
  #include functions/quadratic_summary.stan
  #include functions/whitening.stan
  #include functions/rising.stan
  #include functions/spatial_field.stan
}
data {
  int<lower=1> T; // turbines
  int<lower=0> K; // terrain variables
  int<lower=1> P; // departures
  int<lower=1> G; // shared parameters: the curve, effects on speed, log noise
  int<lower=1, upper=G> rising; // the curve's first coefficients, which cannot fall
  matrix[T, K] terrain;

  // The kernel's eigenvectors (in columns) and eigenvalues at each length.
  int<lower=1> L;
  array[L] matrix[T, T] eigenvectors;
  array[L] vector<lower=0>[T] eigenvalues;

  vector[G] shared_centre;
  vector[G] shared_score;
  matrix[G, G] shared_information;
  array[P] vector[T] centre;
  array[P] vector[T] score;
  array[P, P] vector[T] information;
  array[P] matrix[T, G] cross;

  vector[G] shared_mean;
  matrix[G, G] shared_precision;
  vector<lower=0>[P] scale;
  vector<lower=0>[P] pin;

  // These only steer the change of variables.
  matrix[G, G] shared_root;
  array[P] vector<lower=0>[T] centre_variance;
}
transformed data {
  matrix[T, K + 1] design = append_col(rep_vector(1, T), terrain);
  vector[T] zeros = rep_vector(0, T);
}
parameters {
  vector[G] shared_raw;
  vector<multiplier=inv_sqrt(1.0 * T)>[P] log_spread;
  vector<lower=0, upper=1>[P] spatial_share;
  vector<lower=0>[K > 0] tau;
  array[P] vector[K + 1] regression_raw;
  array[P] vector[T] departure_raw;
}
transformed parameters {
  vector[G] shared;
  vector[P] spread = exp(log_spread);
  vector[P] level;
  array[P] vector[K] beta;
  array[P] vector[T] departure;
  vector[L] length_log_weight = rep_vector(0, L);
  array[P] vector[T] own_score;
  real log_jacobian;
  {
    vector[G + 1] held = held_rising(shared_raw, shared_centre, shared_root, rising);
    shared = head(held, G);
    log_jacobian = held[G + 1];

    array[P] vector[T] expected;
    for (k in 1 : P) {
      vector[K + 1] precision = rep_vector(inv_square(scale[k]), K + 1);
      if (K > 0) {
        precision[2 : ] = rep_vector(inv_square(spread[k] * tau[1]), K);
      }
      vector[K + 2] mapped = whitened_regression(
          regression_raw[k], design, centre[k], centre_variance[k] + square(spread[k]),
          rep_vector(0, K + 1), precision);
      vector[K + 1] coefficients = head(mapped, K + 1);
      log_jacobian += mapped[K + 2];
      level[k] = coefficients[1];
      beta[k] = tail(coefficients, K);
      expected[k] = design * coefficients;
      own_score[k] = score[k] - cross[k] * (shared - shared_centre);
    }

    array[P + 1] vector[T] groups = whitened_groups(departure_raw, expected, spread, centre,
                                                    own_score, information, 1);
    departure = groups[1 : P];
    log_jacobian += sum(groups[P + 1]);
    for (k in 1 : P) {
      for (l in 1 : L) {
        length_log_weight[l] += field_log_density(
            departure[k] - expected[k], eigenvectors[l], eigenvalues[l],
            spread[k], spatial_share[k]);
      }
    }
  }
}
model {
  target += log_jacobian;
  vector[G] step = shared - shared_centre;
  vector[G] surprise = shared - shared_mean;
  target += -0.5 * dot_product(surprise, shared_precision * surprise);
  target += normal_lpdf(log_spread | log(scale / 2), 0.8);
  target += beta_lpdf(spatial_share | 2, 2);
  target += normal_lpdf(tau | 0, 0.5);
  target += normal_lpdf(level | 0, scale);
  target += log_sum_exp(length_log_weight);
  for (k in 1 : P) {
    if (K > 0) {
      target += normal_lpdf(beta[k] | 0, spread[k] * tau[1]);
    }
    // The shared curve is the average turbine's, or it would trade off with them.
    target += normal_lpdf(0 | mean(departure[k]), pin[k]);
  }

  target += dot_product(step, shared_score - 0.5 * (shared_information * step));
  target += -0.5 * sum(quadratic_rss(departure, centre, zeros, own_score, information));
}
