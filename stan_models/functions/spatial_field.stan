/**
 * The log density, less a constant, of a zero-mean normal vector with the
 * covariance spread^2 * (share * kernel + (1 - share) * I).
 */
real field_log_density(vector x, data matrix eigenvectors, data vector eigenvalues,
                       real spread, real share) {
  vector[rows(x)] variance = square(spread) * (share * eigenvalues + 1 - share);
  return -0.5 * sum(square(x' * eigenvectors)' ./ variance + log(variance));
}
