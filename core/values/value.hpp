// The host's form of abi/values.h: data, constants, and arrays that depend on parameters.
#pragma once

#include <geoplumb/abi/values.h>

#include <boost/align/aligned_allocator.hpp>
#include <span>

#include "core/document/node.hpp"
#include "core/values/shape.hpp"

namespace geoplumb {

struct Plugin;

using Numbers = std::vector<double, boost::alignment::aligned_allocator<double, 64>>;

// The text of a column's cells. A column of numbers keeps it too, since "007" may be a label.
class Cells {
 public:
  void push(std::string_view cell) {
    if (blocks_.empty() || blocks_.back().ends.size() == block_size) add_block();
    Block& block = blocks_.back();
    if (cell.size() > UINT32_MAX - block.text.size()) throw std::bad_alloc();
    block.ends.push_back(block.text.append(cell).size());
  }
  std::string_view operator[](Index row) const {
    const Block& block = blocks_[row / block_size];
    const std::size_t own = row % block_size, begin = own == 0 ? 0 : block.ends[own - 1];
    return std::string_view(block.text).substr(begin, block.ends[own] - begin);
  }

 private:
  // In blocks, since fresh memory is most of what a long column costs, and growing doubles that.
  static constexpr std::size_t block_size = 1024;
  struct Block {
    std::string text;
    std::vector<std::uint32_t> ends;
  };
  void add_block() {
    const std::size_t last = blocks_.empty() ? 0 : blocks_.back().text.size();
    Block& block = blocks_.emplace_back();
    block.text.reserve(last + last / 16);
    if (last > 0) block.ends.reserve(block_size);
  }

  std::vector<Block> blocks_;
};

// Where a value's elements were read.
struct Origin {
  std::string file;
  std::string column = {};
  std::shared_ptr<const std::vector<Index>> lines = {};  // of each row
  // After broadcasting or leaving elements out: the original index of each element.
  std::shared_ptr<const std::vector<Index>> elements = {};
};

// Row i of a sparse matrix has the entries row_starts[i] up to row_starts[i + 1], with their
// columns in rising order.
struct Sparsity {
  std::vector<Index> row_starts, columns;
};

struct Value {
  enum class Kind : std::int64_t {
    array = GP_ARRAY,
    labels = GP_LABELS,
    text = GP_TEXT,
    flag = GP_FLAG,
    table = GP_TABLE,
    grid = GP_GRID,
    sparse = GP_SPARSE,
    list = GP_LIST,
    record = GP_RECORD,
    plugin = GP_PLUGIN,
  };

  static Value array(Shape shape, Numbers numbers);
  // From a number or a nested list, in which null is NaN.
  static Value literal(const Node& node);

  bool varies() const { return tensor >= 0; }
  Index size() const { return size_of(shape); }
  // A table's column is also found in another letter case, if that leaves no doubt.
  const Value* part(std::string_view part_name) const;
  std::vector<std::string> part_names() const;
  // As in "picks.csv:33, column "sigma"" or "element [2,0]"; empty for a lone number.
  std::string locate(Index element) const;

  // Each refuses at `place` unless the value is an array of numbers, with the stated property.
  void require_numbers() const;
  void require_constant() const;
  void require_finite() const;
  // A column as indices into its distinct labels.
  Value as_labels() const;

  Kind kind = Kind::array;
  std::string name = {};
  Shape shape = {};
  std::shared_ptr<const Numbers> numbers = {};
  std::shared_ptr<const Sparsity> sparsity = {};
  Index tensor = -1;  // in the graph, if it depends on parameters
  std::vector<std::string> texts = {};
  std::vector<Value> parts = {};
  const Plugin* plugin = nullptr;

  Place place = {};
  Origin origin = {};
  std::shared_ptr<const Cells> cells = {};
  Index first_text_row = -1;  // the first cell that is neither a number nor missing
};

// As nested lists.
Node to_node(const Shape& shape, std::span<const double> numbers);

}  // namespace geoplumb
