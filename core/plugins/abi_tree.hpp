// A value in the form that crosses the ABI.
#pragma once

#include <deque>

#include "core/values/value.hpp"

namespace geoplumb {

// Points into the value, which must outlive it.
class AbiTree {
 public:
  explicit AbiTree(const Value& value) : root_(add(value)) {}
  AbiTree(const AbiTree&) = delete;
  AbiTree& operator=(const AbiTree&) = delete;

  const gp_value* root() const { return root_; }
  // The tensor behind each slot.
  const std::vector<Index>& slots() const { return slots_; }
  // Null if the pointer is not one of this tree's.
  const Value* find(const gp_value* abi) const;

 private:
  struct Entry {
    const Value* value = nullptr;
    gp_value abi{};
    std::vector<const gp_axis*> axes;
    std::vector<const gp_value*> parts;
  };
  const gp_value* add(const Value& value);
  const char* const* add(const std::vector<std::string>& texts);

  std::deque<Entry> entries_;
  std::deque<gp_axis> axes_;
  std::deque<std::vector<const char*>> texts_;
  std::vector<Index> slots_;
  const gp_value* root_;
};

Shape shape_of(const gp_value& abi);

}  // namespace geoplumb
