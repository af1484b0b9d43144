// A site's mean profile, and how each stamp's profile departs from it.
//
// Pedantic mode: it misses the prior of exponent, whose centre and scale are
// data.
functions {
  #include functions/shear.stan
}
data {
  int<lower=1> K; // sensors
  vector[K] x; // log height, less its mean
  vector<lower=0>[K] mean_speed; // as a share of the mean of these
  vector<lower=0>[K] mean_error; // relative, from sampling alone
  real<lower=0> sensor_error;
  real<lower=0> discrepancy_scale;
  real exponent_centre;
  real<lower=0> exponent_scale;
  real curvature_centre;
  real<lower=0> forest_slope;

  // Sums over the stamps, scaled down to their effective number. X holds the
  // conditions, and d the steps in relative speed from one sensor to the next.
  int<lower=1> M;
  int<lower=1> P;
  array[P] int<lower=1, upper=4> factor; // hour, season, sector or speed
  vector[M] x_step;
  matrix[M + 1, M + 1] apart;
  real<lower=0> n;
  matrix[P, P] XX;
  matrix[P, M] Xd;
  matrix[M, M] dd;
}
transformed data {
  matrix[M, M] identity = identity_matrix(M);
  matrix[M, M + 1] steps = append_col(rep_vector(0, M), identity) - append_col(identity, rep_vector(0, M));
  vector[K] total_variance = square(sensor_error) + square(mean_error);
}
parameters {
  real<lower=0> level;
  real exponent;
  real curvature_raw;
  real discrepancy_raw;
  vector<lower=0>[4] tau;
  real<lower=0> slope;
  real<lower=0> memory;
  real<lower=0> noise;
}
transformed parameters {
  // No ground is rough enough for an exponent far above 0.3. That comes from a
  // canopy, above which the exponent falls faster than in the log law.
  real curvature = curvature_centre + 0.5 * curvature_raw
                   - forest_slope * (log1p_exp(50 * (exponent - 0.3))
                                     - log1p_exp(50 * (exponent - 0.55))) / 50;
  real discrepancy = discrepancy_scale * discrepancy_raw;
  vector[K] misfit = 1 - level * bent_profile(x, exponent, curvature) ./ mean_speed;
}
model {
  target += lognormal_lpdf(level | 0, 0.5) + normal_lpdf(exponent | exponent_centre, exponent_scale);
  target += std_normal_lpdf(curvature_raw) + std_normal_lpdf(discrepancy_raw);
  target += normal_lpdf(misfit | 0, sqrt(total_variance));

  target += normal_lpdf(tau | 0, 0.05) + lognormal_lpdf(slope | log(0.15), 0.7)
            + lognormal_lpdf(memory | log(0.5), 0.5) + lognormal_lpdf(noise | log(0.02), 1);
  matrix[M, M] L = steps_cholesky(apart, steps, slope, memory, noise);
  matrix[M, M] whiten = mdivide_left_tri_low(L, identity);
  target += -n * sum(log(diagonal(L))) - 0.5 * sum((whiten * dd) .* whiten);

  // The shear effects are normal(0, tau) and enter linearly, so they integrate out.
  vector[M] rise = whiten * x_step;
  matrix[P, P] R = effects_cholesky(XX, dot_self(rise), tau[factor]);
  target += 0.5 * dot_self(mdivide_left_tri_low(R, Xd * (whiten' * rise)) / sqrt(dot_self(rise)))
            - sum(log(diagonal(R))) - sum(log(tau[factor])) - 0.5 * P * log(dot_self(rise));
}
generated quantities {
  vector[P] effect;
  vector[K] calibration;
  {
    matrix[M, M] whiten = mdivide_left_tri_low(steps_cholesky(apart, steps, slope, memory, noise), identity);
    vector[M] rise = whiten * x_step;
    matrix[P, P] R = sqrt(dot_self(rise)) * effects_cholesky(XX, dot_self(rise), tau[factor]);
    vector[P] white = to_vector(normal_rng(mdivide_left_tri_low(R, Xd * (whiten' * rise)), 1));
    effect = mdivide_right_tri_low(white', R)';
    vector[K] own = square(sensor_error) ./ total_variance;
    calibration = to_vector(normal_rng(own .* misfit, sqrt(own) .* mean_error));
  }
}
