// The host's side of abi/target.h.
#include <algorithm>

#include "core/sampling/abilities.hpp"
#include "core/sampling/chain.hpp"
#include "core/sampling/mixed_order.hpp"

namespace geoplumb {

struct Chain::Services {
  // No exception may cross the sampler's code, so the chain keeps it until the sampler returns.
  template <class Body>
  static gp_status guard(void* context, Body&& body) noexcept {
    Chain& chain = *static_cast<Chain*>(context);
    try {
      return body(chain) ? GP_OK : GP_REJECT;
    } catch (...) {
      chain.target_error_ = std::current_exception();
      return GP_FAILED;
    }
  }

  static void count(Chain& chain, Outcome outcome, bool with_gradient) {
    Tally& tally = chain.tally_;
    ++tally.evaluations;
    if (with_gradient) ++tally.gradients;
    if (outcome.node >= 0)
      ++(outcome.not_a_number ? tally.not_a_numbers : tally.rejections)[outcome.node];
  }

  static Outcome outcome_of(const Chain& chain, const Evaluator& evaluator, bool possible) {
    if (possible) return {};
    const Graph& graph = chain.posterior_.graph();
    const Rejection& rejection = evaluator.rejection();
    // A constraint comes after its formula, and has the same binding. The noise over one block's
    // rows has a binding of its own, from the same place.
    for (std::size_t n = graph.nodes.size(); n-- > 0;) {
      const Binding* binding = graph.binding_of(graph.nodes[n]);
      if (binding != rejection.binding &&
          (graph.nodes[n].kind != Graph::Node::Kind::observation ||
           binding->inputs().place.path != rejection.binding->inputs().place.path)) {
        continue;
      }
      return {static_cast<Index>(n), rejection.not_a_number};
    }
    return {};
  }

  static gp_status evaluate(void* context, const double* point, double weight, double* log_prior,
                            double* log_likelihood, double* gradient) {
    return guard(context, [&](Chain& chain) {
      Evaluator& evaluator = chain.posterior_.evaluator();
      const bool possible = evaluator.evaluate(point, weight, gradient);
      *log_prior = evaluator.log_prior();
      *log_likelihood = evaluator.log_likelihood();
      count(chain, outcome_of(chain, evaluator, possible), gradient != nullptr);
      return possible;
    });
  }

  static gp_status draw_from_prior(void* context, double* point, double* log_prior,
                                   double* log_likelihood) {
    double* gradient = nullptr;
    const gp_status drawn = guard(context, [&](Chain& chain) {
      if (!chain.random_) chain.binding_.fail("it drew from the prior outside a step.");
      if (uses_gradients(chain.binding_.inputs())) {
        chain.spare_gradient_.resize(chain.point_.size());
        gradient = chain.spare_gradient_.data();
      }
      const auto draw = [&](ParameterStage& stage) { return stage.draw_once(*chain.random_); };
      return chain.posterior_.evaluator().compose(draw, point) &&
             all_finite({point, chain.point_.size()});
    });
    return drawn == GP_OK ? evaluate(context, point, 1, log_prior, log_likelihood, gradient)
                          : drawn;
  }

  static gp_status multiply(void* context, const double* point, Index count, const double* vectors,
                            double* products) {
    return guard(context, [&](Chain& chain) {
      chain.tally_.gradients += count;
      return chain.posterior_.evaluator().gauss_newton(point, count, vectors, products);
    });
  }

  static gp_status draw_scores(void* context, const double* point, const gp_random* random,
                               Index count, double* scores) {
    return guard(context, [&](Chain& chain) {
      chain.tally_.gradients += count;
      return chain.posterior_.evaluator().draw_scores(point, *random, count, scores);
    });
  }

  static gp_status evaluate_batch(void* context, Index size, const double* points, double weight,
                                  double* log_priors, double* log_likelihoods, double* gradients) {
    return guard(context, [&](Chain& chain) {
      const Index dimension = std::ssize(chain.point_);
      chain.batch_outcomes_.resize(size);
      const auto task = [&](Index k) {
        Evaluator& evaluator = chain.posterior_.evaluator();
        const bool possible = evaluator.evaluate(points + k * dimension, weight,
                                                 gradients ? gradients + k * dimension : nullptr);
        constexpr double zero_density = -std::numeric_limits<double>::infinity();
        log_priors[k] = possible ? evaluator.log_prior() : zero_density;
        log_likelihoods[k] = possible ? evaluator.log_likelihood() : zero_density;
        chain.batch_outcomes_[k] = outcome_of(chain, evaluator, possible);
      };
      const auto results = [&](Index k, Parcel& parcel) {
        parcel.carry(log_priors[k]);
        parcel.carry(log_likelihoods[k]);
        parcel.carry(chain.batch_outcomes_[k]);
        if (gradients) parcel.carry(gradients + k * dimension, dimension);
      };
      const std::array inputs{std::span(points, size * dimension)};
      chain.posterior_.threads().share(size, task, results, {.inputs = inputs, .optional = &chain});
      chain.posterior_.evaluator().forget_point();
      for (const Outcome outcome : chain.batch_outcomes_)
        count(chain, outcome, gradients != nullptr);
      return true;
    });
  }

  static gp_status add_child(void* context, const gp_value* sampler) {
    return guard(context, [&](Chain& chain) {
      const Value* inputs = chain.binding_.tree().find(sampler);
      if (chain.instance_ || !inputs || !inputs->plugin ||
          inputs->plugin->manifest.kind != Manifest::Kind::sampler) {
        chain.binding_.fail("a child must be a sampler among its inputs, added at set-up.");
      }
      const Binding& binding = *chain.child_bindings_.emplace_back(
          std::make_unique<const Binding>(*inputs, Value{.kind = Value::Kind::record}));
      StreamName stream = chain.stream_;
      stream.child = (stream.child << 16) + chain.children_.size() + 1;
      chain.children_.push_back(
          std::make_unique<Chain>(binding, chain.posterior_, chain.space_, stream));
      return true;
    });
  }

  static gp_status advance_children(void* context, const double* weights, double* points,
                                    double* log_priors, double* log_likelihoods) {
    return guard(context, [&](Chain& chain) {
      const Index dimension = std::ssize(chain.point_);
      const Index size = std::ssize(chain.children_);
      const auto task = [&](Index number) {
        const Index k = child_of_task(number, size);
        Chain& child = *chain.children_[k];
        std::copy_n(points + k * dimension, dimension, child.point_.begin());
        // Children may see different targets, so each pools with itself alone.
        if (child.step(chain.warmup_progress_, weights[k])) pool({&child});
        std::ranges::copy(child.point_, points + k * dimension);
      };
      const auto results = [&](Index number, Parcel& parcel) {
        const Index k = child_of_task(number, size);
        parcel.carry(points + k * dimension, dimension);
        chain.children_[k]->carry_reports(parcel);
      };
      const std::array inputs{std::span<const double>(points, size * dimension),
                              std::span(weights, size)};
      chain.posterior_.threads().share(size, task, results, {.inputs = inputs});
      chain.posterior_.evaluator().forget_point();
      for (Index k = 0; k < size; ++k) {
        log_priors[k] = chain.children_[k]->log_prior_;
        log_likelihoods[k] = chain.children_[k]->log_likelihood_;
      }
      return true;
    });
  }

  static gp_status read_statistic(void* context, Index number, const char* name, double* value) {
    return guard(context, [&](Chain& chain) {
      const Chain& child = *chain.children_.at(number);
      const Field* field = find_field(child.fields_, name);
      if (field) *value = child.statistics_[field - child.fields_.data()];
      return field != nullptr;
    });
  }

  static const void* find(void* context, const char* name) {
    static const gp_prior_draws_service prior_draws{sizeof prior_draws, draw_from_prior};
    static const gp_gauss_newton_service gauss_newton{sizeof gauss_newton, multiply};
    static const gp_scores_service scores{sizeof scores, draw_scores};
    static const gp_batch_service batch{sizeof batch, evaluate_batch};
    static const gp_children_service children{sizeof children, add_child, advance_children,
                                              read_statistic};
    const std::string_view id = name;
    if (id == GP_BATCH_SERVICE) return &batch;
    if (id == GP_CHILDREN_SERVICE) return &children;
    const auto offers = [&](auto has) {
      return guard(context, [&](Chain& chain) { return (chain.posterior_.evaluator().*has)(); }) ==
             GP_OK;
    };
    if (id == GP_GAUSS_NEWTON_SERVICE && offers(&Evaluator::has_gauss_newton)) return &gauss_newton;
    if (id == GP_PRIOR_DRAWS_SERVICE && offers(&Evaluator::has_prior_draws)) return &prior_draws;
    if (id == GP_SCORES_SERVICE && offers(&Evaluator::has_scores)) return &scores;
    return nullptr;
  }
};

gp_target Chain::make_target() {
  return {sizeof(gp_target), this, Services::evaluate, Services::find};
}

}  // namespace geoplumb
