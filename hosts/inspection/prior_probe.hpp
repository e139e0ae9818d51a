// One instance of a prior, called with guarded arrays. A function gives nothing if the plugin
// rejects the point.
#pragma once

#include "core/posterior/prior_instance.hpp"
#include "hosts/inspection/cases.hpp"

namespace geoplumb::inspection {

class PriorProbe {
 public:
  explicit PriorProbe(const Case& trial);

  const PriorInstance& instance() const { return prior_; }
  Index size() const { return size_; }
  const Numbers& lower() const { return lower_; }
  const Numbers& upper() const { return upper_; }
  bool has_independent_elements() const;

  // The case's, until this is called.
  void set_inputs(const Arrays& inputs);
  // What the next calls add the inputs' cotangents to.
  void set_totals(const Arrays& totals) { cotangents_.set(totals); }
  // Of the latest call that had them: the inputs' cotangents, and then the gradient by its
  // argument.
  Arrays gradients() const;

  // A point of positive density: a draw, if the prior has any.
  std::optional<Numbers> find_point(RandomStream& random);
  // Minus infinity at an impossible point.
  double log_density(const Numbers& point);
  std::optional<Numbers> draw(RandomStream& random);

  // These need their tables.
  std::optional<Numbers> from_normal(const Numbers& normal);
  std::optional<Numbers> to_normal(const Numbers& point);
  bool pull_back_map(const Numbers& weights);
  // `tangents` is ordered as gradients() is.
  std::optional<Numbers> push_forward_map(const Arrays& tangents);
  std::optional<Numbers> log_mass(const Numbers& lower, const Numbers& upper,
                                  const Numbers& weights);
  std::optional<Numbers> quantile(const Numbers& probabilities);
  // Its gradient is by the prediction.
  double log_likelihood(const Numbers& observed, const Numbers& predicted);
  std::optional<Numbers> fisher_product(const Numbers& tangent);

 private:
  std::optional<Numbers> result_if(bool possible) const;
  double density_if(bool possible, double log_density) const;
  void require_all_intact() const;

  Index size_, rank_;
  PriorInstance prior_;
  Rejection rejection_;
  Arrays latest_inputs_;
  GuardedList inputs_, cotangents_, tangents_;
  // The map's derivatives may read the arrays of `from_normal`, so it has its own.
  GuardedArray argument_, result_, gradient_, normal_, mapped_;
  Numbers lower_, upper_;
};

}  // namespace geoplumb::inspection
