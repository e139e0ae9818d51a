// A step's chains over all ranks. Rank 0 makes each call as it would alone, which orders the others
// to make it too. They pass empty arguments, and get those of rank 0.
#pragma once

#include "core/pipeline/builder.hpp"
#include "core/sampling/ensemble.hpp"
#include "hosts/mpi/world.hpp"

namespace geoplumb::mpi {

class SpreadEnsemble final : public Ensemble {
 public:
  SpreadEnsemble(World& world, const Problem& problem, Index step, Threads& threads,
                 std::vector<std::string>* warnings, const Room& room);

  void start(const std::vector<Numbers>& ends) override;
  void load(const EnsembleState& state) override;
  EnsembleState save() const override;
  // Rank 0 keeps the draws of all chains.
  void advance(const Stretch& stretch) override;
  std::vector<Numbers> ends() override;

 private:
  void hold(const Draw& draw);
  void hand_over(const Stretch& stretch);

  World& world_;
  Index step_;
  std::size_t value_count_;
  std::vector<Numbers> held_;  // for each chain, the draws of this stretch
};

}  // namespace geoplumb::mpi
