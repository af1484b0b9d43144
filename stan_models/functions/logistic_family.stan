/**
 * The log of (1 + (v / c)^zeta exp(-b (v - c)))^-g, the shape in Eq. 6. It
 * rises where b v >= zeta. The power is never formed, as zeta can be -400.
 */
vector log_logistic_shape(data vector v, data vector log_v, real b, real c, real g, real zeta) {
  return -g * log1p_exp(zeta * (log_v - log(c)) - b * (v - c));
}
