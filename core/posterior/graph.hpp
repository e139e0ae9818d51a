// A posterior as an acyclic graph: nodes compute tensors from tensors, and add to the log density.
// It is only a description, shared by all threads; an Evaluator computes with it.
#pragma once

#include <functional>

#include "core/plugins/binding.hpp"

namespace geoplumb {

struct Tensor {
  Shape shape;
  std::shared_ptr<const Numbers> constant = {};  // null if a node computes it
  // The constants with missing cells that it is computed from. If there are any, NaN means missing.
  std::vector<Value> gaps = {};
};

struct Parameter {
  std::string name, unit;
  Place place;
  Value value;  // its shape and tensor
  std::shared_ptr<const Binding> prior;
  Numbers lower, upper;    // the prior's support, cut to the bounds
  bool truncated = false;  // the bounds cut into the support
  bool is_flat = false;    // the density is one constant between those limits
  bool centred = false;    // never sampled in the prior's standard normal variables
  // The prior's standard normal variables may serve as its coordinates.
  bool suits_normal_map = false;
  // What an instance of the prior said, since making another may factorise a large matrix.
  bool can_be_drawn = false, has_distribution = false, has_separate_modes = false;
  std::shared_ptr<const Numbers> start, truth;
  bool truth_from_prior = false;
  Index offset = 0;  // in a point
};

// to[i] = from[indices[i]]: broadcasting, or leaving elements out.
struct Gather {
  Index from, to;
  std::shared_ptr<const std::vector<Index>> indices;
  // If set, it is called with an element that is missing, and throws.
  std::function<void(Index)> refuse_missing = {};
};

struct Model {
  std::string name;  // empty for a formula
  std::shared_ptr<const Binding> binding;
  Value outputs;              // a record
  bool has_gradient = false;  // what an instance said
};

struct Observation {
  std::string name, unit;
  Value observed;   // as given, with NaN where missing; no numbers until they are synthesised
  Value predicted;  // only the elements that were observed; always a tensor
  std::shared_ptr<const Numbers> present;  // those elements of `observed`
  std::shared_ptr<const Binding> noise;
  // The noise over some rows of the first axis is the same noise on the smaller array.
  bool separates_by_row = false;
  // What an instance of the noise said.
  bool can_be_drawn = false, has_fisher_product = false;
};

struct Constraint {
  std::shared_ptr<const Binding> formula;
  Index tensor;  // 1 where it holds
};

// A value that is recorded with each draw.
struct Derived {
  std::string name, unit;
  Value value;
};

struct Graph {
  // An entry of the list of that type.
  struct Node {
    enum class Kind { parameter, gather, model, observation, constraint } kind;
    Index index;
  };

  Value add_tensor(Shape shape);
  // The value's tensor; a constant gets one.
  Index tensor_of(const Value& value);
  // The chosen elements in a new shape. A constant is picked at once.
  Value gather(const Value& value, std::vector<Index> indices, Shape shape);
  // Refuses at the value's place if it does not fit.
  Value broadcast(const Value& value, const Shape& shape);

  std::vector<Index> inputs_of(Node node) const;
  std::vector<Index> outputs_of(Node node) const;
  // Null for a gather.
  const Binding* binding_of(Node node) const;
  // For each node, whether it is of one of these kinds or feeds one that is, or feeds one of the
  // tensors.
  std::vector<bool> needed_for(std::initializer_list<Node::Kind> kinds,
                               const std::vector<Index>& wanted = {}) const;
  // The parameters in the order of a point.
  std::vector<const Parameter*> point_order() const;
  Index dimension() const;
  // Of all derived values together.
  Index derived_size() const;

  std::vector<Tensor> tensors;
  std::vector<Parameter> parameters;
  std::vector<Gather> gathers;
  std::vector<Model> models;  // one whose inputs are constant has constant outputs and no node
  std::vector<Observation> observations;
  std::vector<Constraint> constraints;
  std::vector<Derived> derived;
  std::vector<Node> nodes;  // each after those that it depends on
};

}  // namespace geoplumb
