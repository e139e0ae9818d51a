#include "hosts/inspection/prior_mass.hpp"

#include <fmt/core.h>

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "hosts/checks/gradient_check.hpp"
#include "hosts/inspection/isolation.hpp"

namespace geoplumb::inspection {
namespace {

constexpr Index panel_count = 32, most_for_quadrature = 64, most_for_jacobian = 400;
constexpr const char* no_draws = "it is improper: it gives no draws";

Numbers draw_inside(PriorProbe& probe, RandomStream& random) {
  const std::optional<Numbers> point = probe.draw(random);
  if (!point)
    fail("prior/1 draw rejects inputs at which it drew before.\nIt must always draw there.");
  for (Index i = 0; i < probe.size(); ++i) {
    const double x = (*point)[i];
    if (x >= probe.lower()[i] && x <= probe.upper()[i]) continue;
    fail(fmt::format("prior/1 draw gave {}, but its support runs from {} to {}.\nMake them agree.",
                     x, probe.lower()[i], probe.upper()[i]));
  }
  return *point;
}

// A map from (0, 1) onto one element's support, in panels between the quantiles of some draws.
// Wrong draws make it a poorer change of variable, but still a valid one.
struct Envelope {
  struct Position {
    double x, slope;
  };

  // A power above 1 crowds the points at each panel's ends, where a gap between modes has its mass.
  Position at(double u, double power) const {
    const auto panel = std::min(static_cast<Index>(u * panel_count), panel_count - 1);
    const double v = u * panel_count - static_cast<double>(panel);
    if (panel == 0) return tail(knots.front(), lower, v);
    if (panel == panel_count - 1) return tail(knots.back(), upper, 1 - v);
    return between(knots[panel - 1], knots[panel], v, power);
  }
  static Position between(double start, double end, double v, double power) {
    const double rise = std::pow(v, power), fall = std::pow(1 - v, power), sum = rise + fall;
    const double slope = power * rise * fall / (v * (1 - v) * sum * sum);
    return {start + (end - start) * rise / sum, panel_count * std::abs(end - start) * slope};
  }
  // The fourth powers tame a pole at a limit, a limit far from the mass, and a tail as heavy as
  // x^-1.25.
  Position tail(double knot, double limit, double v) const {
    if (std::isfinite(limit)) return between(limit, knot, v, 4);
    const double cube = v * v * v;
    const double reach = limit < 0 ? knots[1] - knot : knot - knots[knots.size() - 2];
    return {knot + std::copysign(reach, limit) * (1 / (cube * v) - 1),
            panel_count * reach * 4 / (cube * v * v)};
  }
  double median() const { return knots[knots.size() / 2]; }
  double spread() const { return (knots[26] - knots[4]) / 2; }

  double lower, upper;
  Numbers knots;
};

std::vector<Envelope> survey_draws(PriorProbe& probe, RandomStream& random) {
  const Index per_panel = probe.size() > most_for_quadrature ? 2 : 32;
  Arrays columns(probe.size());
  for (Index k = 0; k < panel_count * per_panel; ++k) {
    const Numbers point = draw_inside(probe, random);
    for (Index i = 0; i < probe.size(); ++i) columns[i].push_back(point[i]);
  }
  std::vector<Envelope> envelopes;
  for (Index i = 0; i < probe.size(); ++i) {
    std::ranges::sort(columns[i]);
    Envelope& envelope = envelopes.emplace_back(Envelope{probe.lower()[i], probe.upper()[i], {}});
    for (Index k = 1; k < panel_count; ++k) envelope.knots.push_back(columns[i][k * per_panel]);
    if (!(envelope.spread() > 0))
      fail("prior/1 draw gives the same number again and again.\nUse the host's random numbers.");
  }
  return envelopes;
}

struct Integral {
  double log_value, allowance;
};

// Far out, a density's formula may overflow, and at a limit it may have a pole. Neither holds mass.
double finite_or_zero(double term) { return std::isfinite(term) ? term : 0; }

// Simpson's rule, with each interval halved until its curvature adds less than `slack`, so that it
// closes in on a jump. A slack of 0 halves none. The ends themselves are left out.
double integrate_unit_interval(const std::function<double(double)>& function, Index count,
                               double slack) {
  struct Interval {
    double start, width, left, right;
  };
  const double step = 1 / static_cast<double>(count);
  double previous = function(step / 2), sum = previous * step / 2;
  std::vector<Interval> open;
  for (Index k = 1; k < count; ++k) {
    const double end = (static_cast<double>(k) + 0.5) * step, value = function(end);
    open.push_back({end - step, step, std::exchange(previous, value), value});
  }
  while (!open.empty()) {
    const auto [start, width, left, right] = open.back();
    open.pop_back();
    const double middle = function(start + width / 2);
    if (slack > 0 && width > 1e-4 * step && std::abs(left + right - 2 * middle) * width > slack) {
      open.push_back({start, width / 2, left, middle});
      open.push_back({start + width / 2, width / 2, middle, right});
    } else {
      sum += width * (left + 4 * middle + right) / 6;
    }
  }
  return sum + previous * step / 2;
}

// For independent elements, the integral is p(c) times the product over i of the integral of
// p(c with element i changed) / p(c). Two rules give the error.
Integral integrate_by_element(PriorProbe& probe, const std::vector<Envelope>& envelopes,
                              const Numbers& centre) {
  const double at_centre = probe.log_density(centre);
  Integral integral{at_centre, 2e-3};
  for (Index i = 0; i < probe.size(); ++i) {
    Numbers point = centre;
    const auto integrand = [&](double u) {
      const auto position = envelopes[i].at(u, 2);
      point[i] = position.x;
      return finite_or_zero(std::exp(probe.log_density(point) - at_centre) * position.slope);
    };
    const double coarse = integrate_unit_interval(integrand, 11 * panel_count, 0);
    const double fine = integrate_unit_interval(integrand, 32 * panel_count, 1e-6 * coarse);
    const double other = integrate_unit_interval(integrand, 11 * panel_count, 1e-6 * coarse);
    integral.log_value += std::log(fine);
    integral.allowance += 1e-3 + 4 * std::abs(std::log(fine / other));
  }
  return integral;
}

// Importance sampling. Nothing if a few weights dominate, since their scatter then hides the error.
std::optional<Integral> integrate_jointly(PriorProbe& probe, const std::vector<Envelope>& envelopes,
                                          RandomStream& random) {
  constexpr double count = 40000;
  double sum = 0, squares = 0;
  Numbers point(probe.size());
  for (int k = 0; k < count; ++k) {
    double log_volume = 0;
    for (Index i = 0; i < probe.size(); ++i) {
      const auto position = envelopes[i].at(random.uniform(), 1);
      point[i] = position.x;
      log_volume += std::log(position.slope);
    }
    const double weight = finite_or_zero(std::exp(probe.log_density(point) + log_volume));
    sum += weight;
    squares += weight * weight;
  }
  const double effective = sum * sum / squares;
  if (!(effective > 500)) return {};
  return Integral{std::log(sum / count), 0.02 + 6 / std::sqrt(effective)};
}

// Whether changing the elements one at a time comes to the same as changing them all. The plugin's
// word for that is the subject of another check.
bool is_sum_over_elements(PriorProbe& probe, const Numbers& centre, RandomStream& random) {
  const Numbers other = draw_inside(probe, random);
  const double at_centre = probe.log_density(centre);
  double sum = at_centre;
  for (Index i = 0; i < probe.size(); ++i) {
    Numbers point = centre;
    point[i] = other[i];
    sum += probe.log_density(point) - at_centre;
  }
  return std::abs(sum - probe.log_density(other)) < 1e-5 * (1 + std::abs(sum));
}

std::optional<Integral> integrate(PriorProbe& probe) {
  RandomStream random(check_stream());
  const std::optional<Numbers> centre = probe.find_point(random);
  const bool is_small = probe.size() <= most_for_quadrature;
  if (centre && is_small && probe.has_independent_elements() &&
      is_sum_over_elements(probe, *centre, random)) {
    return integrate_by_element(probe, survey_draws(probe, random), *centre);
  }
  if (probe.instance().normal_map) {
    const auto excess = log_density_over_mapped(probe, normal_numbers(random, probe.size()));
    if (excess) return Integral{*excess, 1e-3};
  }
  return is_small ? integrate_jointly(probe, survey_draws(probe, random), random) : std::nullopt;
}

// The sum of changes whose signs are a matter of chance if all is well. By Hoeffding's inequality
// its score then exceeds 6 with a probability below 4e-8, whatever their distribution.
struct Drift {
  void add(double change) {
    sum += change;
    squares += change * change;
  }
  bool is_significant() const { return sum * sum > 36 * squares; }
  double sum = 0, squares = 0;
};

bool touches(const Numbers& point, const Numbers& limits) {
  return !std::ranges::equal(point, limits, std::not_equal_to());
}

// Metropolis steps under the density are reversible. So if a draw follows the density, the draw and
// the end of a few steps from it can be swapped, and nothing drifts either way. Returns the draws
// made.
Index require_no_drift(PriorProbe& probe) {
  RandomStream random(check_stream());
  const std::vector<Envelope> envelopes = survey_draws(probe, random);
  const Index count = std::clamp<Index>(200000 / probe.size(), 500, 12000);
  std::vector<Drift> places(probe.size()), widths(probe.size());
  Drift height, place, width;
  for (Index k = 0; k < count; ++k) {
    Numbers point = draw_inside(probe, random);
    const Index i = k % probe.size();
    const double start = point[i], start_density = probe.log_density(point);
    if (!std::isfinite(start_density)) {
      // A draw may round to a limit, where the density can be 0 or have a pole.
      if (touches(point, probe.lower()) || touches(point, probe.upper())) continue;
      fail(fmt::format(
          "prior/1 draw gave a point whose log density is {}.\nMake them one distribution.",
          start_density));
    }
    double density = start_density;
    for (const double step : normal_numbers(random, 4, 1.5 * envelopes[i].spread())) {
      const double before = std::exchange(point[i], point[i] + step);
      const bool is_inside = point[i] > probe.lower()[i] && point[i] < probe.upper()[i];
      const double proposed = is_inside ? probe.log_density(point) : std::nan("");
      if (std::log(random.uniform()) < proposed - density) {
        density = proposed;
      } else {
        point[i] = before;
      }
    }
    const auto squash = [&](double x) {
      return std::tanh((x - envelopes[i].median()) / (2 * envelopes[i].spread()));
    };
    const double from = squash(start), to = squash(point[i]);
    height.add(std::clamp(density - start_density, -4.0, 4.0));
    for (Drift* drift : {&place, &places[i]}) drift->add(to - from);
    for (Drift* drift : {&width, &widths[i]}) drift->add(to * to - from * from);
  }
  const auto refuse_if = [](const Drift& drift, const char* if_rising, const char* if_falling) {
    if (!drift.is_significant()) return;
    fail(
        fmt::format("the draws do not follow the density: they {}.\nMake `draw` and `log_density` "
                    "describe one distribution.",
                    drift.sum > 0 ? if_rising : if_falling));
  };
  places.push_back(place);
  widths.push_back(width);
  for (const Drift& drift : places) refuse_if(drift, "lie too low", "lie too high");
  for (const Drift& drift : widths) refuse_if(drift, "are too narrow", "are too wide");
  refuse_if(height, "fall too often where it is low", "fall too often where it is high");
  return count;
}

}  // namespace

std::optional<double> log_density_over_mapped(PriorProbe& probe, const Numbers& normal) {
  const Index size = probe.size();
  const std::optional<Numbers> point =
      size <= most_for_jacobian ? probe.from_normal(normal) : std::nullopt;
  if (!point) return {};
  Eigen::MatrixXd jacobian(size, size);
  for (Index i = 0; i < size; ++i) {
    Arrays tangents = zeros_like(probe.gradients());
    tangents.back()[i] = 1;
    const std::optional<Numbers> column = probe.push_forward_map(tangents);
    if (!column) return {};
    std::ranges::copy(*column, jacobian.col(i).data());
  }
  const double log_volume = jacobian.partialPivLu().matrixLU().diagonal().array().abs().log().sum();
  const double log_normal =
      -(masked_dot(normal, normal) + static_cast<double>(size) * std::log(2 * std::numbers::pi)) /
      2;
  return probe.log_density(*point) + log_volume - log_normal;
}

Finding check_normalisation(const std::vector<Case>& cases) {
  double loosest = 0;
  std::string undecided;
  for (const Case& trial : cases) {
    set_scene(trial.description);
    PriorProbe probe(trial);
    if (!probe.instance().is_proper()) return inapplicable(no_draws);
    const std::optional<Integral> integral = integrate(probe);
    if (integral && std::abs(integral->log_value) > integral->allowance) {
      fail(
          fmt::format("the density of {} elements integrates to {:.4g}, not to 1.\nInclude every "
                      "constant: unknown inputs, mixtures and the evidence depend on them.",
                      probe.size(), std::exp(integral->log_value)));
    }
    if (integral && integral->allowance < 0.3) {
      loosest = std::max(loosest, integral->allowance);
    } else {
      undecided = trial.description;
    }
  }
  if (undecided.empty())
    return passed(fmt::format("the density integrates to 1, within {:.1g}", loosest));
  return skipped(fmt::format(
      "the integral is too hard for the inputs {}.\nGive an example with two or three elements.",
      undecided));
}

Finding check_draws(const std::vector<Case>& cases) {
  Index count = 0;
  for (const Case& trial : cases) {
    set_scene(trial.description);
    PriorProbe probe(trial);
    if (!probe.instance().is_proper()) return inapplicable(no_draws);
    count += require_no_drift(probe);
  }
  return passed(fmt::format("{} draws follow the density", count));
}

}  // namespace geoplumb::inspection
