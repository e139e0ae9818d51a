// The nodes of a field that have not mixed, and where they lie.
#pragma once

#include "hosts/runs/summary.hpp"

namespace geoplumb {

class LaggingNodes {
 public:
  // `field` is one of the summary's variables. Both must outlive this.
  LaggingNodes(const Summary& summary, const Variable& field);

  bool empty() const { return nodes_.empty(); }
  // Whether the field as a whole has mixed: its median node has the ESS, and few nodes lag.
  bool are_exceptions() const;
  // Their count, their largest connected patches and the worst one. There must be some.
  std::string describe() const;

 private:
  const Variable& field_;
  std::span<const Estimate> estimates_;
  double required_ess_, highest_r_hat_;
  std::vector<Index> nodes_;
};

// Whether some nodes lag although the run has converged, and a few more draws may well cure that.
// It no longer holds once the median node has twice the ESS that was asked for.
bool worth_waiting_for_nodes(const Summary& summary);

}  // namespace geoplumb
