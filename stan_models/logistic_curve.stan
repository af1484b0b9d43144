// The 6PLEZ curve and its simpler forms, with Student-t noise whose spread
// varies along the curve. Power is a share of rated.
//
// Pedantic mode: raw has its prior through free, which is linear in it. The two
// priors of log_spread are of its mean and of its steps.
functions {
  #include functions/logistic_family.stan
}
data {
  // Narrow bins of speed. The first and the last are cut-in and rated speed.
  int<lower=2> B;
  vector<lower=0>[B] speed; // held between those two
  vector<lower=0, upper=1>[B] running;
  vector[B] pilot; // a first estimate of the curve
  int<lower=2> S;
  matrix[B, S] spread_basis;
  real<lower=0> least_spread;

  // Cells of records that share a bin and nearly share a residual from the pilot.
  int<lower=1> C;
  array[C] int<lower=1, upper=B> bin;
  vector<lower=0>[C] count;
  vector[C] residual;
  vector<lower=0>[C] within; // the variance of the residuals in the cell

  // The form: which parameters are free, and (b, zeta) from two positive slopes.
  real<lower=0, upper=1> free_g;
  real<lower=0, upper=1> free_d;
  matrix[2, 2] slopes_to_rates;

  vector[6] prior_mean;
  vector<lower=0>[6] prior_sd;
  // A Laplace approximation. A poor one costs time, not correctness.
  vector[6] guess;
  matrix[6, 6] guess_spread;
}
transformed data {
  vector[B] log_speed = log(speed);
  vector[B] bin_count = rep_vector(0, B);
  for (i in 1 : C) {
    bin_count[bin[i]] += count[i];
  }
}
parameters {
  vector[6] raw;
  vector[S] log_spread;
  real<lower=2> nu;
}
transformed parameters {
  // The logits of the power at rated speed and of its share at cut-in, the logs
  // of g, c and the mean slope, and the logit of the cut-in slope's part in that.
  // Every value of these gives a rising curve.
  vector[6] free = guess + guess_spread * raw;
}
model {
  real g = exp(free_g * free[3]);
  vector[2] rates = slopes_to_rates * inv_logit([free[6], -free[6]]') * (2 * exp(free[5]) / g);
  vector[B] log_shape = log_logistic_shape(speed, log_speed, rates[1], exp(free[4]), g, rates[2]);
  vector[B] shape = exp(log_shape - log_shape[B]);
  real foot = free_d * inv_logit(free[2]) + (1 - free_d) * shape[1];
  vector[B] curve = inv_logit(free[1]) * (foot + (1 - foot) * (shape - shape[1]) / (1 - shape[1]));
  vector[B] spread = least_spread + exp(spread_basis * log_spread);

  vector[B] shift = running .* curve - pilot;
  vector[B] weight = inv(nu * square(spread));
  target += sum(count) * (lgamma((nu + 1) / 2) - lgamma(nu / 2) - 0.5 * log(nu))
            - dot_product(bin_count, log(spread))
            - (nu + 1) / 2 * dot_product(count, log1p((square(residual - shift[bin]) + within) .* weight[bin]));

  target += normal_lpdf(free | prior_mean, prior_sd) + gamma_lpdf(nu | 2, 0.1);
  target += normal_lpdf(mean(log_spread) | -5, 1.5)
            + normal_lpdf(log_spread[2 : S] - log_spread[1 : S - 1] | 0, 0.7);
}
