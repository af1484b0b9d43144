/**
 * Mean speed over that at x = 0, where x is the log of height. A curvature of
 * 1 is the power law, and towards 0 it becomes the log law.
 */
vector bent_profile(data vector x, real exponent, real curvature) {
  return 1 + expm1(curvature * exponent * x) / curvature;
}

/**
 * The Cholesky factor of the covariance of the `steps` between sensors. The
 * profile's slope wanders with height, and each sensor adds its own noise.
 */
matrix steps_cholesky(data matrix apart, data matrix steps, real slope, real memory, real noise) {
  matrix[rows(apart), rows(apart)] reach = apart / memory;
  matrix[rows(apart), rows(apart)] semivariogram = square(slope * memory) * (reach + expm1(-reach));
  // CmdStan cannot compile the factor of this product unless it is stored first.
  matrix[rows(steps), rows(steps)] covariance = steps * add_diag(-semivariogram, square(noise)) * steps';
  return cholesky_decompose(covariance);
}

/** That of the effects' posterior precision, over one stamp's `information` on shear. */
matrix effects_cholesky(data matrix XX, real information, vector tau) {
  return cholesky_decompose(add_diag(XX, inv(information * square(tau))));
}
