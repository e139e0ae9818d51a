#include "hosts/inspection/prior_probe.hpp"

#include <cmath>

#include "hosts/checks/gradient_check.hpp"
#include "hosts/inspection/isolation.hpp"

namespace geoplumb::inspection {

PriorProbe::PriorProbe(const Case& trial)
    : size_(size_of(trial.shape)),
      rank_(std::ssize(trial.shape)),
      prior_(*trial.binding, trial.shape),
      inputs_(trial.list("the input")),
      cotangents_(trial.list("the cotangent of")),
      tangents_(trial.list("the tangent of")),
      argument_("its argument", size_),
      result_("its result", size_),
      gradient_("the gradient", size_),
      normal_("the normal variables", size_),
      mapped_("the point", size_) {
  set_inputs(trial.inputs);
  set_totals(zeros_like(trial.inputs));
  const GuardedArray lower("the lower limits", size_), upper("the upper limits", size_);
  prior_.prior->support(prior_.handle(), lower.data(), upper.data());
  lower.require_written();
  upper.require_written();
  lower_ = lower.copy();
  upper_ = upper.copy();
}

bool PriorProbe::has_independent_elements() const {
  for (Index axis = 0; axis < rank_; ++axis) {
    if (!prior_.separates(axis)) return size_ == 1;
  }
  return true;
}

void PriorProbe::set_inputs(const Arrays& inputs) { inputs_.set(latest_inputs_ = inputs); }

Arrays PriorProbe::gradients() const {
  Arrays result = cotangents_.copy();
  result.push_back(gradient_.copy());
  return result;
}

void PriorProbe::require_all_intact() const {
  inputs_.require_unchanged(latest_inputs_);
  cotangents_.require_intact();
  argument_.require_intact();
}

std::optional<Numbers> PriorProbe::result_if(bool possible) const {
  require_all_intact();
  if (!possible) return {};
  result_.require_written();
  return result_.copy();
}

double PriorProbe::density_if(bool possible, double log_density) const {
  require_all_intact();
  if (!possible) return -std::numeric_limits<double>::infinity();
  if (std::isfinite(log_density)) gradient_.require_written();
  return log_density;
}

std::optional<Numbers> PriorProbe::find_point(RandomStream& random) {
  for (int attempt = 0; attempt < 20; ++attempt) {
    std::optional<Numbers> point =
        prior_.is_proper() ? draw(random) : normal_numbers(random, size_);
    for (Index i = 0; !prior_.is_proper() && i < size_; ++i) {
      const double width = upper_[i] - lower_[i];
      double& x = (*point)[i];
      x = std::isfinite(width)       ? lower_[i] + width / (1 + std::exp(x))
          : std::isfinite(lower_[i]) ? lower_[i] + std::exp(x)
          : std::isfinite(upper_[i]) ? upper_[i] - std::exp(x)
                                     : x;
    }
    if (point && std::isfinite(log_density(*point))) return point;
  }
  return {};
}

double PriorProbe::log_density(const Numbers& point) {
  argument_.set(point);
  gradient_.blank();
  double value = std::nan("");
  const bool possible = prior_.call(rejection_, prior_.prior->log_density, argument_.data(),
                                    inputs_.data(), &value, gradient_.data(), cotangents_.data());
  argument_.require_unchanged(point);
  return density_if(possible, value);
}

std::optional<Numbers> PriorProbe::draw(RandomStream& random) {
  result_.blank();
  return result_if(
      prior_.call(rejection_, prior_.prior->draw, inputs_.data(), random.abi(), result_.data()));
}

std::optional<Numbers> PriorProbe::from_normal(const Numbers& normal) {
  normal_.set(normal);
  mapped_.blank();
  const bool possible = prior_.call(rejection_, prior_.normal_map->from_normal, normal_.data(),
                                    inputs_.data(), mapped_.data());
  require_all_intact();
  normal_.require_unchanged(normal);
  if (!possible) return {};
  mapped_.require_written();
  return mapped_.copy();
}

std::optional<Numbers> PriorProbe::to_normal(const Numbers& point) {
  argument_.set(point);
  result_.blank();
  return result_if(prior_.call(rejection_, prior_.normal_map->to_normal, argument_.data(),
                               inputs_.data(), result_.data()));
}

bool PriorProbe::pull_back_map(const Numbers& weights) {
  argument_.set(weights);
  gradient_.set(Numbers(size_));
  const bool possible = prior_.call(rejection_, prior_.normal_map->pullback, inputs_.data(),
                                    argument_.data(), gradient_.data(), cotangents_.data());
  require_all_intact();
  gradient_.require_intact();
  return possible;
}

std::optional<Numbers> PriorProbe::push_forward_map(const Arrays& tangents) {
  tangents_.set(tangents);
  argument_.set(tangents.back());
  result_.blank();
  return result_if(prior_.call(rejection_, prior_.normal_map->pushforward, inputs_.data(),
                               argument_.data(), tangents_.data(), result_.data()));
}

std::optional<Numbers> PriorProbe::log_mass(const Numbers& lower, const Numbers& upper,
                                            const Numbers& weights) {
  result_.blank();
  return result_if(prior_.call(rejection_, prior_.distribution->log_mass, lower.data(),
                               upper.data(), inputs_.data(), result_.data(),
                               weights.empty() ? nullptr : weights.data(), cotangents_.data()));
}

std::optional<Numbers> PriorProbe::quantile(const Numbers& probabilities) {
  argument_.set(probabilities);
  result_.blank();
  return result_if(prior_.call(rejection_, prior_.distribution->quantile, lower_.data(),
                               upper_.data(), inputs_.data(), argument_.data(), result_.data()));
}

double PriorProbe::log_likelihood(const Numbers& observed, const Numbers& predicted) {
  argument_.set(predicted);
  gradient_.blank();
  double value = std::nan("");
  const bool possible =
      prior_.call(rejection_, prior_.noise->log_likelihood, observed.data(), argument_.data(),
                  inputs_.data(), &value, gradient_.data(), cotangents_.data());
  return density_if(possible, value);
}

std::optional<Numbers> PriorProbe::fisher_product(const Numbers& tangent) {
  argument_.set(tangent);
  result_.blank();
  return result_if(prior_.call(rejection_, prior_.noise->fisher_product, inputs_.data(),
                               argument_.data(), result_.data()));
}

}  // namespace geoplumb::inspection
