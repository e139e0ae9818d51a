#include "hosts/runs/draws.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>

#include "core/document/json.hpp"
#include "core/errors.hpp"
#include "hosts/files/text.hpp"

namespace geoplumb {
namespace {

constexpr Index number_bytes = sizeof(double);
constexpr Index numbers_at_a_time = 1 << 17;

fs::path chain_file(const fs::path& folder, Index chain) {
  return folder / fmt::format("chain-{}.f64", chain);
}

}  // namespace

DrawWriter::DrawWriter(const fs::path& folder, const Layout& layout, const std::vector<Index>& kept)
    : buffers_(layout.chains) {
  make_folder(folder);
  const Index record_bytes = layout.record_size() * number_bytes;
  for (Index chain = 0; chain < layout.chains; ++chain) {
    const File& file =
        files_.emplace_back(chain_file(folder, chain), O_WRONLY | O_CREAT | O_APPEND);
    if (file.size() >= kept[chain] * record_bytes) continue;
    throw InputError(fmt::format(
        "{}: holds {} draws, but the checkpoint was made after {}.\nThe run cannot go on. "
        "`geoplumb summary` still reads the draws that are there.",
        chain_file(folder, chain).string(), file.size() / record_bytes, kept[chain]));
  }
  for (Index chain = 0; chain < layout.chains; ++chain) {
    files_[chain].truncate(kept[chain] * record_bytes);
  }
  replace_file(folder / "layout.json", write_json(layout.write()) + "\n");
}

void DrawWriter::append(const Draw& draw) {
  std::vector<double>& buffer = buffers_[draw.chain];
  buffer.insert(buffer.end(), {draw.log_posterior, 0 - draw.log_likelihood});
  buffer.insert(buffer.end(), draw.statistics.begin(), draw.statistics.end());
  buffer.insert(buffer.end(), draw.values.begin(), draw.values.end());
  if (std::ssize(buffer) >= numbers_at_a_time) flush(draw.chain);
}

void DrawWriter::flush(Index chain) {
  files_[chain].write(std::as_bytes(std::span(buffers_[chain])));
  buffers_[chain].clear();
}

void DrawWriter::flush() {
  for (Index chain = 0; chain < std::ssize(files_); ++chain) flush(chain);
}

void DrawWriter::sync() {
  flush();
  for (File& file : files_) file.sync();
}

DrawReader::DrawReader(const fs::path& folder)
    : layout_(Layout::read(read_json_file(folder / "layout.json"))),
      draws_(std::numeric_limits<Index>::max()) {
  for (Index chain = 0; chain < layout_.chains; ++chain) {
    const File& file = files_.emplace_back(chain_file(folder, chain), O_RDONLY);
    draws_ = std::min(draws_, file.size() / (layout_.record_size() * number_bytes));
  }
}

Index DrawReader::draws_at_a_time() const {
  return std::max<Index>(1, numbers_at_a_time / layout_.record_size());
}

Numbers DrawReader::rows(Index chain, Index first_draw, Index draw_count, Index first,
                         Index count) const {
  const Index size = layout_.record_size();
  const auto read = [&](Index draw, Index column, std::span<double> numbers) {
    files_[chain].read_at(((first_draw + draw) * size + column) * number_bytes,
                          std::as_writable_bytes(numbers));
  };
  Numbers numbers(draw_count * count);
  // Skipping less than a page saves nothing.
  const bool whole_records = size - count < 512;
  Numbers records(whole_records ? draw_count * size : 0);
  read(0, 0, records);
  for (Index draw = 0; draw < draw_count; ++draw) {
    const auto row = std::span(numbers).subspan(draw * count, count);
    if (whole_records) {
      std::copy_n(&records[draw * size + first], count, row.begin());
    } else {
      read(draw, first, row);
    }
  }
  return numbers;
}

Numbers DrawReader::columns(Index first, Index count) const {
  Numbers numbers(count * layout_.chains * draws_);
  const Index stride = draws_at_a_time();
  for (Index chain = 0; chain < layout_.chains; ++chain) {
    for (Index start = 0; start < draws_; start += stride) {
      const Index length = std::min(stride, draws_ - start);
      const Numbers piece = rows(chain, start, length, first, count);
      for (Index k = 0; k < count; ++k) {
        double* column = &numbers[(k * layout_.chains + chain) * draws_ + start];
        for (Index draw = 0; draw < length; ++draw) column[draw] = piece[draw * count + k];
      }
    }
  }
  return numbers;
}

}  // namespace geoplumb
