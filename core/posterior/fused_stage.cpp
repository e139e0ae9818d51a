#include "core/posterior/fused_stage.hpp"

#include <algorithm>

namespace geoplumb {
namespace {

using Start = Index Piece::Run::*;

Index count_elements(const Piece& piece) {
  Index size = 0;
  for (const Piece::Run& run : piece.runs) size += run.length;
  return size;
}

// The piece's elements of a whole array, one after another. They are copied only if need be.
const double* collect(const Piece& piece, Start start, const double* whole, Numbers& copy) {
  if (piece.runs.size() == 1) return whole + piece.runs[0].*start;
  copy.resize(count_elements(piece));
  double* next = copy.data();
  for (const Piece::Run& run : piece.runs) next = std::copy_n(whole + run.*start, run.length, next);
  return copy.data();
}

void add_back(const Piece& piece, Start start, double weight, const double* part, double* whole) {
  for (const Piece::Run& run : piece.runs) {
    double* total = whole + run.*start;
    for (Index i = 0; i < run.length; ++i) total[i] += weight * part[i];
    part += run.length;
  }
}

}  // namespace

FusedStage::FusedStage(const Graph& graph, const Fusion& fusion, ModelStage& model,
                       std::vector<bool> overwrites, Workspace& workspace)
    : graph_(graph),
      fusion_(fusion),
      model_(model),
      overwrites_(std::move(overwrites)),
      workspace_(workspace) {
  for (const std::vector<Piece>& pieces : fusion.pieces) {
    std::vector<Share>& shares = shares_.emplace_back();
    for (const Piece& piece : pieces) {
      Share& share = shares.emplace_back();
      const std::vector<Index>& slots = graph.observations[piece.observation].noise->slots();
      for (std::size_t slot = 0; slot < slots.size(); ++slot) {
        const Index size = piece.form->cut_slots()[slot]
                               ? count_elements(piece)
                               : std::ssize(workspace.values[slots[slot]]);
        share.input_gradient_list.push_back(share.input_gradients.emplace_back(size).data());
      }
    }
  }
}

bool FusedStage::forward() {
  const auto compare_block = [this](Index block, Rejection& rejection) {
    for (std::size_t k = 0; k < shares_[block].size(); ++k) {
      const Piece& piece = fusion_.pieces[block][k];
      std::unique_ptr<NoiseForm::Desk> desk = piece.form->borrow();
      const bool possible = compare(piece, *desk, shares_[block][k], rejection);
      piece.form->give_back(std::move(desk));
      if (!possible) return false;
    }
    return true;
  };
  const auto carry_shares = [this](Index block, Parcel& parcel) {
    for (Share& share : shares_[block]) {
      parcel.carry(share.log_likelihood);
      for (Numbers& part : share.input_gradients) parcel.carry(part.data(), part.size());
    }
  };
  if (!model_.sweep({std::cref(compare_block), std::cref(carry_shares)})) return false;
  for (std::size_t block = 0; block < shares_.size(); ++block) {
    for (std::size_t k = 0; k < shares_[block].size(); ++k)
      add_share(fusion_.pieces[block][k], shares_[block][k]);
  }
  return true;
}

bool FusedStage::compare(const Piece& piece, NoiseForm::Desk& desk, Share& share,
                         Rejection& rejection) {
  const Observation& observation = graph_.observations[piece.observation];
  const std::vector<Index>& slots = observation.noise->slots();
  for (std::size_t slot = 0; slot < slots.size(); ++slot) {
    const double* whole = workspace_.values[slots[slot]].data();
    desk.inputs[slot] = piece.form->cut_slots()[slot]
                            ? collect(piece, &Piece::Run::in_data, whole, desk.cut_inputs[slot])
                            : whole;
    std::ranges::fill(share.input_gradients[slot], 0.0);
  }
  const std::size_t size = count_elements(piece);
  const double* observed =
      collect(piece, &Piece::Run::in_data, observation.present->data(), desk.observed);
  const double* predicted = collect(piece, &Piece::Run::in_output,
                                    workspace_.values[piece.output].data(), desk.predicted);
  double* cotangent = workspace_.cotangents[piece.output].data();
  const double weight = workspace_.likelihood_weight;
  const bool in_place = overwrites_[piece.output] && piece.runs.size() == 1 && weight == 1;
  if (!in_place) desk.gradient.resize(size);
  double* gradient = in_place ? cotangent + piece.runs[0].in_output : desk.gradient.data();

  if (!desk.likelihood.evaluate(
          {observed, predicted, desk.inputs.data(), gradient, share.input_gradient_list.data()},
          Likelihood::Data::given, share.log_likelihood, rejection)) {
    // An element's number would count from the piece's first row.
    rejection.element = -1;
    model_.check_finite({predicted, size}, rejection);
    return false;
  }
  if (in_place) return true;
  if (overwrites_[piece.output]) {
    for (const Piece::Run& run : piece.runs)
      std::fill_n(cotangent + run.in_output, run.length, 0.0);
  }
  add_back(piece, &Piece::Run::in_output, weight, gradient, cotangent);
  return true;
}

void FusedStage::add_share(const Piece& piece, const Share& share) {
  workspace_.log_likelihood += share.log_likelihood;
  const double weight = workspace_.likelihood_weight;
  const std::vector<Index>& slots = graph_.observations[piece.observation].noise->slots();
  for (std::size_t slot = 0; slot < slots.size(); ++slot) {
    const Numbers& part = share.input_gradients[slot];
    double* total = workspace_.cotangents[slots[slot]].data();
    if (piece.form->cut_slots()[slot]) {
      add_back(piece, &Piece::Run::in_data, weight, part.data(), total);
    } else {
      for (std::size_t i = 0; i < part.size(); ++i) total[i] += weight * part[i];
    }
  }
}

}  // namespace geoplumb
