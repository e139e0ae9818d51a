#include "core/sampling/chain.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "core/errors.hpp"
#include "core/sampling/abilities.hpp"

namespace geoplumb {

void Tally::add(const Tally& other) {
  evaluations += other.evaluations;
  gradients += other.gradients;
  rejections.resize(std::max(rejections.size(), other.rejections.size()));
  not_a_numbers.resize(rejections.size());
  std::ranges::transform(rejections, other.rejections, rejections.begin(), std::plus());
  std::ranges::transform(not_a_numbers, other.not_a_numbers, not_a_numbers.begin(), std::plus());
}

Index Tally::impossible() const {
  return std::reduce(rejections.begin(), rejections.end()) +
         std::reduce(not_a_numbers.begin(), not_a_numbers.end());
}

void Tally::carry(Parcel& parcel) {
  parcel.carry(evaluations);
  parcel.carry(gradients);
  parcel.carry(rejections);
  parcel.carry(not_a_numbers);
}

void ChainState::carry(Parcel& parcel) {
  parcel.carry(iteration);
  parcel.carry(point);
  tally.carry(parcel);
  parcel.carry(sampler);
  parcel.carry_length(children);
  for (ChainState& child : children) child.carry(parcel);
}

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
      const auto task = [&](Index k) {
        Chain& child = *chain.children_[k];
        std::copy_n(points + k * dimension, dimension, child.point_.begin());
        // Children may see different targets, so each pools with itself alone.
        if (child.step(chain.warmup_progress_, weights[k])) pool({&child});
        std::ranges::copy(child.point_, points + k * dimension);
      };
      const auto results = [&](Index k, Parcel& parcel) {
        parcel.carry(points + k * dimension, dimension);
        chain.children_[k]->carry_reports(parcel);
      };
      const std::array inputs{std::span<const double>(points, size * dimension),
                              std::span(weights, size)};
      chain.posterior_.threads().share(size, task, results, {.inputs = inputs});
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

template <class Body>
void Chain::run_sampler(Body&& body) {
  try {
    body();
  } catch (const RunError&) {
    if (!target_error_) throw;
  }
  if (target_error_) std::rethrow_exception(std::exchange(target_error_, nullptr));
}

Chain::Chain(const Binding& sampler, Posterior& posterior, const Space& space,
             const StreamName& stream, std::vector<std::string>* warnings)
    : binding_(sampler),
      posterior_(posterior),
      space_(space),
      stream_(stream),
      table_(*sampler.plugin().find<gp_sampler_table>(GP_SAMPLER_TABLE)),
      pooling_(sampler.plugin().find<gp_pooling_table>(GP_POOLING_TABLE)),
      target_{sizeof target_, this, Services::evaluate, Services::find},
      instance_(nullptr, table_.destroy),
      point_(space.abi().dimension) {
  tally_.rejections.resize(posterior.graph().nodes.size());
  tally_.not_a_numbers = tally_.rejections;
  run_sampler([&] {
    void* made = nullptr;
    binding_.create(warnings, [&](const gp_setup* setup, gp_message* message) {
      return table_.create(setup, &space.abi(), &target_, &made, message);
    });
    instance_.reset(made);
  });
  const ActivePlugin active(sampler.plugin());
  const gp_value* record = table_.statistics(instance_.get());
  for (Index k = 0; record && k < record->part_count; ++k) {
    const char* name = record->parts[k]->name;
    const Field* field = find_field(sampler.plugin().manifest.outputs, name);
    if (!field) sampler.fail(fmt::format("its manifest has no output \"{}\".", name));
    fields_.push_back(*field);
  }
  statistics_.resize(fields_.size());
}

bool Chain::step(double warmup_progress, double likelihood_weight) {
  warmup_progress_ = warmup_progress;
  stream_.iteration = iteration_++;
  RandomStream& random = random_.emplace(stream_);
  gp_step step{sizeof step,
               &target_,
               random.abi(),
               warmup_progress,
               likelihood_weight,
               point_.data(),
               statistics_.data(),
               0,
               0,
               0,
               0};
  run_sampler([&] {
    binding_.require(
        [&](gp_message* message) { return table_.step(instance_.get(), &step, message); });
  });
  if (!all_finite(point_)) binding_.fail("it returned NaN or infinity in its point.");
  search_progress_ = step.search_progress;
  log_prior_ = step.log_prior;
  log_likelihood_ = step.log_likelihood;
  return pooling_ && step.wants_pooling != 0 && warmup_progress < 1;
}

Bytes Chain::write(decltype(gp_sampler_table::save) function) const {
  Bytes bytes;
  for (int pass = 0; pass < 2; ++pass) {
    std::uint64_t length = 0;
    binding_.require([&](gp_message* message) {
      return function(instance_.get(), bytes.data(), bytes.size(), &length, message);
    });
    bytes.resize(length);
  }
  return bytes;
}

void Chain::pool(const std::vector<Chain*>& chains) {
  const Index size = std::ssize(chains);
  const Threads& threads = (*std::ranges::find_if(chains, std::identity()))->posterior_.threads();
  std::vector<Index> places;  // among those that wait
  Index waiting = 0;
  for (const Chain* chain : chains) places.push_back(chain ? waiting++ : -1);
  std::vector<Bytes> shares(waiting);
  std::vector<std::uint8_t> again(size);
  do {
    threads.share(
        size,
        [&](Index k) {
          if (chains[k]) shares[places[k]] = chains[k]->write(chains[k]->pooling_->share);
        },
        [&](Index k, Parcel& parcel) {
          if (chains[k]) parcel.carry(shares[places[k]]);
        });
    threads.share(
        size, [&](Index k) { again[k] = chains[k] && chains[k]->merge(shares, places[k]); },
        [&](Index k, Parcel& parcel) { parcel.carry(again[k]); });
  } while (std::ranges::any_of(again, std::identity()));
}

bool Chain::merge(const std::vector<Bytes>& shares, Index own) {
  std::vector<const void*> starts;
  std::vector<std::uint64_t> lengths;
  for (const Bytes& bytes : shares) {
    starts.push_back(bytes.data());
    lengths.push_back(bytes.size());
  }
  gp_meeting meeting{sizeof meeting, std::ssize(shares), starts.data(), lengths.data(), own, 0};
  binding_.require(
      [&](gp_message* message) { return pooling_->merge(instance_.get(), &meeting, message); });
  return meeting.wants_another_round != 0;
}

ChainState Chain::save() const {
  ChainState state{iteration_, point_, tally_, write(table_.save),
                   std::vector<ChainState>(children_.size())};
  posterior_.threads().share(
      std::ssize(children_), [&](Index k) { state.children[k] = children_[k]->save(); },
      [&](Index k, Parcel& parcel) { state.children[k].carry(parcel); },
      {.for_first_rank_only = true});
  return state;
}

void Chain::load(const ChainState& state) {
  if (state.point.size() != point_.size() || state.children.size() != children_.size() ||
      state.tally.rejections.size() != tally_.rejections.size()) {
    throw RunError("the saved chain does not belong to this pipeline.");
  }
  iteration_ = state.iteration;
  point_ = state.point;
  tally_ = state.tally;
  binding_.require([&](gp_message* message) {
    return table_.load(instance_.get(), state.sampler.data(), state.sampler.size(), message);
  });
  posterior_.threads().share(
      std::ssize(children_), [&](Index k) { children_[k]->load(state.children[k]); },
      [&](Index k, Parcel& parcel) { children_[k]->carry_reports(parcel); });
}

void Chain::carry_reports(Parcel& parcel) {
  parcel.carry(iteration_);
  parcel.carry(search_progress_);
  parcel.carry(log_prior_);
  parcel.carry(log_likelihood_);
  parcel.carry(statistics_);
  tally_.carry(parcel);
  for (const auto& child : children_) child->carry_reports(parcel);
}

Tally Chain::tally() const {
  Tally total = tally_;
  for (const auto& child : children_) total.add(child->tally());
  return total;
}

}  // namespace geoplumb
