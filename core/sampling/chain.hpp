// One instance of a sampler plugin with its point.
#pragma once

#include <geoplumb/abi/sampler.h>

#include <exception>

#include "core/sampling/space.hpp"

namespace geoplumb {

using Bytes = std::vector<std::uint8_t>;

// What a chain's evaluations came to.
struct Tally {
  void add(const Tally& other);
  // The evaluations that found a density of zero, for any reason.
  Index impossible() const;
  void carry(Parcel& parcel);

  // A gradient without an evaluation is a further pullback at the same point.
  Index evaluations = 0, gradients = 0;
  // For each node of the graph.
  std::vector<Index> rejections, not_a_numbers;
};

// All that a chain needs to go on exactly as it would have.
struct ChainState {
  void carry(Parcel& parcel);

  Index iteration = 0;
  std::vector<double> point;
  Tally tally;
  Bytes sampler;
  std::vector<ChainState> children;
};

class Chain {
 public:
  // Each step takes its random numbers from `stream`, at that step's iteration.
  Chain(const Binding& sampler, Posterior& posterior, const Space& space, const StreamName& stream,
        std::vector<std::string>* warnings = nullptr);
  Chain(const Chain&) = delete;
  Chain& operator=(const Chain&) = delete;

  // Returns whether the sampler asks for pooling.
  bool step(double warmup_progress, double likelihood_weight = 1);
  // Lets chains that asked for it learn from each other. The others' places hold null.
  static void pool(const std::vector<Chain*>& chains);

  // Whole on the team's first rank.
  ChainState save() const;
  void load(const ChainState& state);
  // For the ranks that do not step it: what the functions below return, but for the point.
  void carry_reports(Parcel& parcel);

  std::vector<double>& point() { return point_; }
  Index iteration() const { return iteration_; }
  double log_likelihood() const { return log_likelihood_; }
  double search_progress() const { return search_progress_; }
  const std::vector<Field>& statistic_fields() const { return fields_; }
  const std::vector<double>& statistics() const { return statistics_; }
  // With those of its children.
  Tally tally() const;

 private:
  // The functions of abi/target.h, whose context is the chain.
  struct Services;
  // Which node, if any, found a point impossible.
  struct Outcome {
    Index node = -1;
    bool not_a_number = false;
  };

  gp_target make_target();
  // Calls the sampler. If it fails because the target did, the target's error is the one thrown.
  template <class Body>
  void run_sampler(Body&& body);
  Bytes write(decltype(gp_sampler_table::save) function) const;
  // Returns whether the sampler asks for another round.
  bool merge(const std::vector<Bytes>& shares, Index own);

  const Binding& binding_;
  Posterior& posterior_;
  const Space& space_;
  StreamName stream_;
  const gp_sampler_table& table_;
  const gp_pooling_table* pooling_;
  gp_target target_;
  std::exception_ptr target_error_;

  std::vector<std::unique_ptr<const Binding>> child_bindings_;
  std::vector<std::unique_ptr<Chain>> children_;
  Instance instance_;
  std::vector<Field> fields_;

  Index iteration_ = 0;
  std::optional<RandomStream> random_;  // of the latest step
  double warmup_progress_ = 0, search_progress_ = 0, log_prior_ = 0, log_likelihood_ = 0;
  std::vector<double> point_, statistics_, spare_gradient_;
  std::vector<Outcome> batch_outcomes_;
  Tally tally_;
};

}  // namespace geoplumb
