// A whole model from its blocks. Blocks fall into groups that depend on the model alone. Each
// group adds into its own cotangents, and those are added in order, so the result has the same
// bits on any number of threads and ranks.
#pragma once

#include "core/posterior/forward_model.hpp"

namespace geoplumb {

// Lists of arrays as in abi/forward.h. Each function returns false if the plugin rejects.
class Blocks {
 public:
  // Keeps the states of as many blocks as fit `state_budget` (in doubles), and takes them off it.
  // The other blocks are computed again for each derivative. The memory is taken at first use.
  Blocks(ForwardModel& model, std::vector<Index> input_sizes, Index& state_budget);

  // Fewer than the blocks where their cotangents would take more than 128 MB.
  static Index group_count(Index blocks, Index input_size);

  bool compute(const double* const* varying, double* const* outputs, bool keep_state,
               Rejection& rejection);
  // Both follow a `compute` that kept its state, and take the same arrays.
  bool pullback(const double* const* varying, double* const* outputs,
                const double* const* output_cotangents, double* const* input_cotangents,
                Rejection& rejection);
  bool pushforward(const double* const* varying, double* const* outputs,
                   const double* const* input_tangents, double* const* output_tangents,
                   Rejection& rejection);

  struct Comparison {
    // Reads a block's outputs and writes their cotangents. Any thread may call it.
    std::function<bool(Index block, Rejection&)> make;
    // What else it wrote.
    std::function<void(Index block, Parcel&)> results;
  };
  // Computes, compares and pulls back one block after another, and keeps no state. Without
  // `input_cotangents` it pulls nothing back.
  bool sweep(const double* const* varying, double* const* outputs, const Comparison& comparison,
             const double* const* output_cotangents, double* const* input_cotangents,
             Rejection& rejection);

 private:
  // Elements of one output that follow each other.
  struct Run {
    Index output, begin, length;
  };
  struct Group {
    Index begin = 0, end = 0;
    bool is_clear = false;  // its cotangents are zero
    bool accepted = true;
    Rejection rejection;
    std::vector<Numbers> cotangents;
    std::vector<double*> cotangent_list;
    std::vector<Run> runs;  // that it fills; empty until another rank needs them
  };
  enum class States { stay, are_placed };
  // results(group, parcel) carries what the calls for one group wrote.
  template <class Call, class Results>
  bool for_each_block(const double* const* varying, States states, Rejection& rejection,
                      Call&& call, Results&& results);
  // A rank keeps the states of its own groups only.
  void place_states(Index first_group, Index end_group);
  void find_runs();
  void carry_rows(Group& group, double* const* outputs, Parcel& parcel);
  void carry_cotangents(Group& group, double* const* input_cotangents, Parcel& parcel);
  bool compute_block(Index block, const double* const* varying, double* const* outputs,
                     double* state, Rejection& rejection);
  // Null if the plugin rejects.
  double* recall_state(Index block, const double* const* varying, double* const* outputs,
                       Rejection& rejection);
  bool pull_back_block(Index block, Group& group, const double* const* varying, const double* state,
                       const double* const* output_cotangents, double* const* input_cotangents);
  void add_groups(double* const* input_cotangents);

  ForwardModel& model_;
  std::vector<Index> input_sizes_;
  std::vector<std::span<const double>> inputs_;
  std::vector<Group> groups_;
  std::pair<Index, Index> placed_groups_;
  std::vector<Index> state_offsets_;  // -1 for a state that is not kept
  Index kept_size_ = 0;
  Pages states_;
};

}  // namespace geoplumb
