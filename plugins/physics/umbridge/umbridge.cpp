// A model on a UM-Bridge server: outputs y_k = f_k(x_0, x_1, ...), with J_ki = dy_k / dx_i.
// The pullback adds J_ki^T v_k to input i, and the pushforward sums J_ki t_i for output k.
#include <geoplumb/sdk/forward.hpp>

#include <algorithm>

#include "server.hpp"

namespace geoplumb::umbridge {
namespace {

template <class Vector>
auto span_of(Vector&& vector) {
  return std::span(vector.data(), static_cast<std::size_t>(vector.size()));
}

bool is_zero(const sdk::ConstVectorView& vector) { return (vector.array() == 0).all(); }

std::string listing(const std::vector<Index>& sizes) { return Json(sizes).dump(); }

std::vector<sdk::Input> read_inputs(const sdk::Setup& setup) {
  const sdk::Input one = setup.input("input"), several = setup.input("inputs");
  if (one.given() == several.given()) {
    throw sdk::Reject(
        "\"umbridge\" needs either \"input\" or \"inputs\".\nGive the first for a model with one "
        "input vector, and the second, a list, for one with several.");
  }
  if (one.given()) return {one};
  std::vector<sdk::Input> inputs;
  for (Index i = 0; i < several.part_count(); ++i) inputs.push_back(several.part(i));
  return inputs;
}

std::string choose_name(const sdk::Input& wanted, const Server& server) {
  const std::vector<std::string>& models = server.models();
  if (!wanted.given() && models.size() == 1) return models[0];
  if (wanted.given() && std::ranges::count(models, wanted.text()) > 0)
    return std::string(wanted.text());
  wanted.refuse("the UM-Bridge server at " + server.address() + " has " +
                (wanted.given() ? "no model " + Json(wanted.text()).dump() : "several models") +
                ".\nGive one of " + Json(models).dump() + " as \"model\".");
}

class RemoteModel {
 public:
  explicit RemoteModel(sdk::ForwardSetup& setup)
      : inputs_(read_inputs(setup)), server_(Endpoint::read(setup)) {
    const std::string name = choose_name(setup.input("model"), server_);
    title_ = "the model " + Json(name).dump() + " at " + server_.address();
    model_ = server_.choose(name, setup.input("config").text());
    if (!model_.evaluates)
      throw sdk::Reject(title_ + " does not support Evaluate.\nChoose a \"model\" that does.");
    check_input_sizes(setup);
    declare_outputs(setup);
    if (!model_.has_gradient && model_.applies_jacobian) warn_of_columns(setup);
  }

  bool has_pullback() const { return model_.has_gradient || model_.applies_jacobian; }
  bool has_pushforward() const { return model_.applies_jacobian; }

  void compute(sdk::Compute& call) {
    if (!move_to(call)) return;
    std::vector<std::span<double>> results;
    for (const sdk::Output output : outputs_) results.push_back(span_of(call.output(output)));
    server_.evaluate(results);
    for (const sdk::Output output : outputs_) {
      if (!call.output(output).allFinite()) return reject(call, "an output");
    }
  }

  void pullback(sdk::Pullback& call) {
    if (!move_to(call)) return;
    for (Index k = 0; k < std::ssize(outputs_); ++k) {
      const sdk::ConstVectorView cotangent = call.cotangent(outputs_[k]);
      if (!cotangent.allFinite()) return reject(call, "a derivative");
      if (is_zero(cotangent)) continue;
      for (Index i = 0; i < std::ssize(inputs_); ++i) {
        if (!inputs_[i].varies()) continue;
        term_.resize(inputs_[i].size());
        if (model_.has_gradient) {
          server_.gradient(k, i, span_of(cotangent), span_of(term_));
        } else {
          pull_back_by_columns(k, i, cotangent);
        }
        if (!term_.allFinite()) return reject(call, "a derivative");
        call.cotangent(inputs_[i]) += term_;
      }
    }
  }

  void pushforward(sdk::Pushforward& call) {
    if (!move_to(call)) return;
    for (Index k = 0; k < std::ssize(outputs_); ++k) {
      call.tangent(outputs_[k]).setZero();
      term_.resize(outputs_[k].size);
      for (Index i = 0; i < std::ssize(inputs_); ++i) {
        const sdk::ConstVectorView tangent = call.tangent(inputs_[i]);
        if (!tangent.allFinite()) return reject(call, "a derivative");
        if (is_zero(tangent)) continue;
        server_.apply_jacobian(k, i, span_of(tangent), span_of(term_));
        if (!term_.allFinite()) return reject(call, "a derivative");
        call.tangent(outputs_[k]) += term_;
      }
    }
  }

 private:
  void check_input_sizes(const sdk::Setup& setup) const {
    std::vector<Index> sizes;
    for (const sdk::Input& input : inputs_) sizes.push_back(input.size());
    if (sizes == model_.input_sizes) return;
    setup.input(setup.input("input").given() ? "input" : "inputs")
        .refuse(title_ + " takes vectors of the sizes " + listing(model_.input_sizes) +
                ", but is given " + listing(sizes) +
                ".\nGive one vector as \"input\", or a list of them as \"inputs\". The sizes may "
                "depend on \"config\".");
  }

  void declare_outputs(sdk::ForwardSetup& setup) {
    const std::vector<Index>& sizes = model_.output_sizes;
    const std::string gives = title_ + " gives vectors of the sizes " + listing(sizes);
    if (std::ranges::count(sizes, 0) > 0)
      throw sdk::Reject(gives + ", but an output cannot be empty.\nCheck \"config\".");
    const sdk::Input shapes = setup.input("shapes");
    if (shapes.given() && shapes.part_count() != std::ssize(sizes))
      shapes.refuse(gives + ".\nGive one shape for each.");
    for (Index k = 0; k < std::ssize(sizes); ++k) {
      std::vector<sdk::Axis> axes{{.name = "", .length = sizes[k]}};
      if (shapes.given()) {
        const sdk::ConstVectorView lengths = shapes.part(k).constant();
        if (lengths.prod() != static_cast<double>(sizes[k]))
          shapes.part(k).refuse(gives + ".\nGive lengths whose product is the vector's size.");
        axes.clear();
        for (const double length : lengths)
          axes.push_back({.name = "", .length = static_cast<Index>(length)});
      }
      const std::string name = sizes.size() == 1 ? "output" : "output_" + std::to_string(k);
      outputs_.push_back(setup.output(name, std::move(axes)));
    }
  }

  void warn_of_columns(const sdk::Setup& setup) const {
    Index unknowns = 0;
    for (const sdk::Input& input : inputs_) unknowns += input.varies() ? input.size() : 0;
    if (unknowns < 2) return;
    setup.warn({}, title_ + " has no Gradient, so each gradient costs up to " +
                       std::to_string(unknowns * std::ssize(outputs_)) +
                       " requests to ApplyJacobian.");
  }

  // False at a point that JSON cannot express.
  bool move_to(sdk::Call& call) {
    std::vector<std::span<const double>> point;
    for (const sdk::Input& input : inputs_) {
      if (!call.values(input).allFinite()) {
        call.reject(input, "is not finite");
        return false;
      }
      point.push_back(span_of(call.values(input)));
    }
    server_.move_to(point);
    return true;
  }

  // Unlike finite differences this is exact, and it takes half as many requests.
  void pull_back_by_columns(Index output, Index input, const sdk::ConstVectorView& cotangent) {
    Eigen::VectorXd unit = Eigen::VectorXd::Zero(term_.size()), column(cotangent.size());
    for (Index j = 0; j < term_.size(); ++j) {
      unit[j] = 1;
      server_.apply_jacobian(output, input, span_of(unit), span_of(column));
      unit[j] = 0;
      term_[j] = column.dot(cotangent);
    }
  }

  void reject(sdk::Call& call, const char* what) const {
    call.reject({}, (title_ + " has " + what + " that is not finite").c_str());
  }

  std::vector<sdk::Input> inputs_;
  Server server_;
  std::string title_;
  Description model_;
  std::vector<sdk::Output> outputs_;
  Eigen::VectorXd term_;  // of one pair of an output and an input
};

}  // namespace
}  // namespace geoplumb::umbridge

GEOPLUMB_FORWARD_PLUGIN(geoplumb::umbridge::RemoteModel)
