// Changes of variables for normal hierarchies. Each maps standard normal `raw`
// values onto a Gaussian approximation of the conditional posterior. They act
// as the centred form where the data are strong and as the non-centred form
// where they are weak, so there is no funnel in either case. A poor
// approximation costs time, not correctness.
//
// Each returns its log Jacobian as one more element at the end. Stan 2.40 bars
// _lp functions from transformed parameters, and the embedded engine has
// neither tuples nor `jacobian +=`.

/** The mean of y ~ normal(mean, sqrt(variance)), under a normal prior. */
vector whitened_mean(real raw, vector y, vector variance, real prior_mean,
                     real prior_precision) {
  real precision = sum(inv(variance)) + prior_precision;
  real best = (sum(y ./ variance) + prior_precision * prior_mean) / precision;
  return [best + raw * inv_sqrt(precision), -0.5 * log(precision)]';
}

/** The coefficients b of y ~ normal(X b, sqrt(variance)), under a normal prior. */
vector whitened_regression(vector raw, matrix X, vector y, vector variance,
                           vector prior_mean, vector prior_precision) {
  // The embedded engine's diag_pre_multiply costs the square of the rows.
  matrix[rows(X), cols(X)] weighted = rep_matrix(inv_sqrt(variance), cols(X)) .* X;
  matrix[cols(X), cols(X)] L = cholesky_decompose(
      add_diag(crossprod(weighted), prior_precision));
  vector[cols(X)] pull = X' * (y ./ variance) + prior_precision .* prior_mean;
  return append_row(mdivide_right_tri_low((mdivide_left_tri_low(L, pull) + raw)', L)',
                    -sum(log(diagonal(L))));
}

/**
 * Each group's parameters, given independent normal(expected, spread) priors
 * and the likelihood that quadratic_rss and sigma describe.
 *
 * Arrays run over parameters and vectors over groups, so one pass of the
 * Cholesky recurrence factorises every group's small precision matrix.
 */
array[] vector whitened_groups(array[] vector raw, array[] vector expected,
                               vector spread, array[] vector centre,
                               array[] vector score,
                               array[,] vector curvature, real sigma) {
  int P = size(raw);
  int G = rows(raw[1]);
  real weight = inv_square(sigma);
  array[P, P] vector[G] L = rep_array(rep_vector(0, G), P, P);
  array[P] vector[G] pull;
  vector[G] log_jacobian = rep_vector(0, G);
  for (j in 1 : P) {
    real prior_precision = inv_square(spread[j]);
    vector[G] pivot = weight * curvature[j, j] + prior_precision;
    vector[G] rest = weight * score[j] + prior_precision * (expected[j] - centre[j]);
    for (k in 1 : (j - 1)) {
      vector[G] entry = weight * curvature[j, k];
      for (m in 1 : (k - 1)) {
        entry -= L[j, m] .* L[k, m];
      }
      L[j, k] = entry ./ L[k, k];
      pivot -= square(L[j, k]);
      rest -= L[j, k] .* pull[k];
    }
    L[j, j] = sqrt(pivot);
    pull[j] = rest ./ L[j, j];
    log_jacobian -= log(L[j, j]);
  }

  array[P] vector[G] step;
  array[P + 1] vector[G] x = rep_array(log_jacobian, P + 1);
  for (back in 1 : P) {
    int j = P + 1 - back;
    vector[G] rest = pull[j] + raw[j];
    for (k in (j + 1) : P) {
      rest -= L[k, j] .* step[k];
    }
    step[j] = rest ./ L[j, j];
    x[j] = centre[j] + step[j];
  }
  return x;
}
