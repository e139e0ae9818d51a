#include "hamiltonian/climb.hpp"

#include <cmath>
#include <deque>
#include <utility>

namespace geoplumb::hamiltonian {
namespace {

using Eigen::VectorXd;
constexpr std::size_t remembered_moves = 20;
constexpr int most_climbing_iterations = 1000;

struct Move {
  VectorXd shift, gradient_drop;
};

// The inverse Hessian that the moves imply, times the gradient: the two-loop recursion.
VectorXd uphill(VectorXd direction, const std::deque<Move>& moves, Metric& metric) {
  const auto precondition = [&](const VectorXd& vector) {
    VectorXd product(vector.size());
    metric.apply(vector.data(), product.data());
    return product;
  };
  std::vector<double> weights(moves.size());
  for (std::size_t k = moves.size(); k-- > 0;) {
    weights[k] = moves[k].shift.dot(direction) / moves[k].shift.dot(moves[k].gradient_drop);
    direction -= weights[k] * moves[k].gradient_drop;
  }
  direction = precondition(direction);
  if (moves.empty()) return direction;
  const VectorXd& drop = moves.back().gradient_drop;
  direction *= moves.back().shift.dot(drop) / drop.dot(precondition(drop));
  for (std::size_t k = 0; k < moves.size(); ++k) {
    const Move& move = moves[k];
    direction +=
        (weights[k] - move.gradient_drop.dot(direction) / move.gradient_drop.dot(move.shift)) *
        move.shift;
  }
  return direction;
}

}  // namespace

void climb(Phase& phase, Metric& metric, const gp_space& space, const Landscape& landscape,
           double small_gain) {
  const auto view = [](AlignedVector& array) {
    return sdk::VectorView(array.data(), std::ssize(array));
  };
  const auto height = [&](const Phase& at) {
    return at.density.tempered(landscape.likelihood_weight);
  };
  const sdk::ConstVectorView lower(space.lower, space.dimension),
      upper(space.upper, space.dimension);
  Phase next = phase;
  // Halves the step, which stops at the walls, until it leads higher.
  const auto search = [&](const VectorXd& direction) {
    for (int halvings = 0; halvings < 30; ++halvings) {
      view(next.position) = view(phase.position) + std::ldexp(1, -halvings) * direction;
      auto inside = view(next.position).head(space.dimension);
      inside = inside.cwiseMax(lower).cwiseMin(upper);
      next.density = landscape.target.evaluate(next.position.data(), landscape.likelihood_weight,
                                               next.gradient.data());
      if (height(next) > height(phase)) return true;
    }
    return false;
  };

  std::deque<Move> moves;
  double earlier_height = height(phase);
  for (int iteration = 1; iteration <= most_climbing_iterations; ++iteration) {
    if (!search(uphill(view(phase.gradient), moves, metric))) return;
    Move move{view(next.position) - view(phase.position),
              view(phase.gradient) - view(next.gradient)};
    if (move.shift.dot(move.gradient_drop) > 0) moves.push_back(std::move(move));
    if (moves.size() > remembered_moves) moves.pop_front();
    std::swap(phase, next);
    if (iteration % 10 != 0) continue;
    if (height(phase) - earlier_height < small_gain) return;
    earlier_height = height(phase);
  }
}

}  // namespace geoplumb::hamiltonian
