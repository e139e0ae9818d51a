// A forward model as a class:
//
//   struct Model {
//     explicit Model(ForwardSetup& setup);   // reads inputs, declares outputs and blocks
//     void compute(Compute& call);
//     void pullback(Pullback& call);         // optional: adds J^T v to the inputs' cotangents
//     void pushforward(Pushforward& call);   // optional: writes J v to the outputs' tangents
//     void review(Call& call);               // optional: what it rejects becomes a warning
//     std::uint64_t working_bytes();         // optional: what it will allocate at its first call
//     bool has_pullback();                   // optional, with has_pushforward(): false if this
//                                            // instance lacks what the class offers
//   };
//   GEOPLUMB_FORWARD_PLUGIN(Model)
#pragma once

#include <geoplumb/abi/forward.h>
#include <geoplumb/abi/forward_traits.h>
#include <geoplumb/abi/gradient.h>
#include <geoplumb/abi/memory.h>
#include <geoplumb/abi/review.h>
#include <geoplumb/sdk/boundary.hpp>
#include <geoplumb/sdk/outputs.hpp>

#include <memory>

namespace geoplumb::sdk {

struct Block {
  std::vector<Index> rows;  // along the first axis of every output; a lone block fills them all
  std::uint64_t state_bytes = 0;
};

class ForwardSetup : public Setup {
 public:
  ForwardSetup(const gp_setup& setup, Outputs& outputs, std::vector<Block>& blocks)
      : Setup(setup), outputs_(outputs), blocks_(blocks) {}
  Output output(std::string name, std::vector<Axis> axes) {
    return outputs_.add(std::move(name), std::move(axes));
  }
  // A model that adds none has one block and saves no state.
  void add_block(Block block) { blocks_.push_back(std::move(block)); }

 private:
  Outputs& outputs_;
  std::vector<Block>& blocks_;
};

class Compute : public Call {
 public:
  Compute(const Call& call, Index block, double* const* outputs, void* state)
      : Call(call), block_(block), outputs_(outputs), state_(state) {}
  Index block() const { return block_; }
  VectorView output(Output which) const { return {outputs_[which.index], which.size}; }
  // Null if no derivative will follow.
  template <class Type>
  Type* state() const {
    return static_cast<Type*>(state_);
  }

 private:
  Index block_;
  double* const* outputs_;
  void* state_;
};

class Derivative : public Call {
 public:
  Derivative(const Call& call, Index block, const void* state)
      : Call(call), block_(block), state_(state) {}
  Index block() const { return block_; }
  template <class Type>
  const Type* state() const {
    return static_cast<const Type*>(state_);
  }

 private:
  Index block_;
  const void* state_;
};

class Pullback : public Derivative {
 public:
  Pullback(const Derivative& call, const double* const* outputs, Cotangents inputs)
      : Derivative(call), outputs_(outputs), inputs_(inputs) {}
  ConstVectorView cotangent(Output which) const { return {outputs_[which.index], which.size}; }
  // Empty for an input that does not vary.
  VectorView cotangent(const Input& which) const { return inputs_[which]; }

 private:
  const double* const* outputs_;
  Cotangents inputs_;
};

class Pushforward : public Derivative {
 public:
  Pushforward(const Derivative& call, Tangents inputs, double* const* outputs)
      : Derivative(call), inputs_(inputs), outputs_(outputs) {}
  // Empty for an input that does not vary.
  ConstVectorView tangent(const Input& which) const { return inputs_[which]; }
  VectorView tangent(Output which) const { return {outputs_[which.index], which.size}; }

 private:
  Tangents inputs_;
  double* const* outputs_;
};

template <class Model>
class ForwardTables {
 public:
  static const void* find(std::string_view id) {
    static const gp_forward_table forward{sizeof forward, create,     destroy, outputs,
                                          block_count,    block_rows, compute};
    if (id == GP_FORWARD_TABLE) return &forward;
    if constexpr (requires { &Model::pullback; }) {
      static const gp_gradient_table gradient{sizeof gradient, state_size, pullback,
                                              has_pushforward ? pushforward : nullptr};
      if (id == GP_GRADIENT_TABLE) return &gradient;
    }
    if constexpr (requires { &Model::working_bytes; }) {
      static const gp_memory_table table{
          sizeof table, [](void* instance) { return self(instance).model->working_bytes(); }};
      if (id == GP_MEMORY_TABLE) return &table;
    }
    if constexpr (requires { &Model::review; }) {
      static const gp_review_table table{sizeof table, review};
      if (id == GP_REVIEW_TABLE) return &table;
    }
    if constexpr (requires { &Model::has_pullback; }) {
      static const gp_forward_traits_table table{sizeof table, declines, declines_pushforward};
      if (id == GP_FORWARD_TRAITS_TABLE) return &table;
    }
    return nullptr;
  }

 private:
  static constexpr bool has_pushforward = requires { &Model::pushforward; };

  struct Instance {
    Outputs outputs;
    std::vector<Block> blocks;
    std::unique_ptr<Model> model;
  };
  static Instance& self(void* instance) { return *static_cast<Instance*>(instance); }

  static gp_status create(const gp_setup* abi, void** instance, gp_message* message) {
    return guard(message, [&] {
      auto made = std::make_unique<Instance>();
      ForwardSetup setup(*abi, made->outputs, made->blocks);
      made->model = std::make_unique<Model>(setup);
      if (made->blocks.empty()) made->blocks.emplace_back();
      *instance = made.release();
      return GP_OK;
    });
  }
  static void destroy(void* instance) { delete &self(instance); }
  static const gp_value* outputs(void* instance) { return self(instance).outputs.abi(); }
  static Index block_count(void* instance) { return std::ssize(self(instance).blocks); }
  static void block_rows(void* instance, Index block, Index output, gp_rows* rows) {
    const Input array = Input(outputs(instance)).part(output);
    rows->row_size = array.rank() == 0 ? 1 : array.size() / array.length(0);
    rows->count = std::ssize(self(instance).blocks[block].rows);
    rows->rows = self(instance).blocks[block].rows.data();
  }
  static std::uint64_t state_size(void* instance, Index block) {
    return self(instance).blocks[block].state_bytes;
  }
  static gp_status compute(void* instance, Index block, const double* const* varying,
                           double* const* results, void* state, gp_message* message) {
    return guard(message, [&] {
      Compute call({varying, message}, block, results, state);
      self(instance).model->compute(call);
      return call.status();
    });
  }
  static gp_status pullback(void* instance, Index block, const double* const* varying,
                            const void* state, const double* const* output_cotangents,
                            double* const* input_cotangents, gp_message* message) {
    return guard(message, [&] {
      Pullback call({{varying, message}, block, state}, output_cotangents,
                    Cotangents(input_cotangents));
      self(instance).model->pullback(call);
      return call.status();
    });
  }
  static gp_status pushforward(void* instance, Index block, const double* const* varying,
                               const void* state, const double* const* input_tangents,
                               double* const* output_tangents, gp_message* message) {
    return guard(message, [&] {
      Pushforward call({{varying, message}, block, state}, Tangents(input_tangents),
                       output_tangents);
      if constexpr (has_pushforward) self(instance).model->pushforward(call);
      return call.status();
    });
  }
  static std::int32_t declines(void* instance, const char* id) {
    return std::string_view(id) == GP_GRADIENT_TABLE && !self(instance).model->has_pullback();
  }
  static std::int32_t declines_pushforward(void* instance) {
    if constexpr (has_pushforward) return !self(instance).model->has_pushforward();
    return 1;
  }
  static gp_status review(void* instance, const double* const* varying, gp_message* message) {
    return guard(message, [&] {
      Call call(varying, message);
      self(instance).model->review(call);
      return call.status();
    });
  }
};

}  // namespace geoplumb::sdk

#define GEOPLUMB_FORWARD_PLUGIN(Model) GEOPLUMB_EXPORT_PLUGIN(::geoplumb::sdk::ForwardTables<Model>)
