// The names and axes of what a plugin gives back, kept alive in the ABI's form.
#pragma once

#include <geoplumb/sdk/input.hpp>

#include <deque>
#include <utility>

namespace geoplumb::sdk {

struct Output {
  Index index = -1;
  Index size = 0;
};

class Outputs {
 public:
  Outputs() = default;
  Outputs(const Outputs&) = delete;
  Outputs& operator=(const Outputs&) = delete;

  Output add(std::string name, std::vector<Axis> axes = {}) {
    Array& array = arrays_.emplace_back();
    array.name = std::move(name);
    Index size = 1;
    for (Axis& axis : axes) {
      size *= axis.length;
      array.axes.push_back(keep(std::move(axis)));
    }
    array.abi = blank(GP_ARRAY, array.name.c_str());
    array.abi.rank = std::ssize(array.axes);
    array.abi.axes = array.axes.data();
    parts_.push_back(&array.abi);
    record_.part_count = std::ssize(parts_);
    record_.parts = parts_.data();
    return {record_.part_count - 1, size};
  }
  const gp_value* abi() const { return &record_; }

 private:
  struct KeptAxis {
    Axis axis;
    std::vector<const char*> labels;
    gp_axis abi{};
  };
  struct Array {
    std::string name;
    std::vector<const gp_axis*> axes;
    gp_value abi{};
  };

  static gp_value blank(Index kind, const char* name) {
    gp_value value{};
    value.size = sizeof value;
    value.kind = kind;
    value.name = name;
    value.slot = -1;
    return value;
  }
  const gp_axis* keep(Axis axis) {
    KeptAxis& kept = axes_.emplace_back();
    kept.axis = std::move(axis);
    for (const std::string& label : kept.axis.labels) kept.labels.push_back(label.c_str());
    kept.abi = {sizeof(gp_axis),
                kept.axis.name.c_str(),
                kept.axis.length,
                kept.labels.empty() ? nullptr : kept.labels.data(),
                kept.axis.coordinates.empty() ? nullptr : kept.axis.coordinates.data(),
                kept.axis.unit.c_str()};
    return &kept.abi;
  }

  std::deque<KeptAxis> axes_;
  std::deque<Array> arrays_;
  std::vector<const gp_value*> parts_;
  gp_value record_ = blank(GP_RECORD, "");
};

}  // namespace geoplumb::sdk
