#include "hosts/runs/draws.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>

#include "core/document/json.hpp"
#include "hosts/files/text.hpp"

namespace geoplumb {
namespace {

constexpr Index number_bytes = sizeof(double);
constexpr Index numbers_at_a_time = 1 << 17;

// Calls visit(span, offset) for the stored parts of the numbers [first, first + count) of a record.
template <class Span, class Visit>
void for_each_span(const std::vector<Span>& spans, Index first, Index count, Visit&& visit) {
  Index start = 0;
  for (const Span& span : spans) {
    const Index begin = std::max(first, start), end = std::min(first + count, start + span.count);
    if (begin < end) visit(Span{span.first + begin - start, end - begin}, begin - first);
    start += span.count;
  }
}

Index tile_height(Index columns) {
  return std::max<Index>(32, numbers_at_a_time / 4 / std::max<Index>(columns, 1));
}

}  // namespace

fs::path chain_file(const fs::path& folder, Index chain) {
  return folder / fmt::format("chain-{}.f64", chain);
}

DrawWriter::DrawWriter(const fs::path& folder, const Layout& layout, const std::vector<Index>& kept)
    : buffers_(layout.chains) {
  make_folder(folder);
  const Index record_bytes = layout.record_size() * number_bytes;
  for (Index chain = 0; chain < layout.chains; ++chain) {
    files_.emplace_back(chain_file(folder, chain), O_WRONLY | O_CREAT | O_APPEND)
        .truncate(kept[chain] * record_bytes);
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
    : DrawReader(Layout::read(read_json_file(folder / "layout.json")), {}) {
  for (Index chain = 0; chain < layout_.chains; ++chain)
    files_->emplace_back(chain_file(folder, chain), O_RDONLY);
  count_draws();
}

DrawReader::DrawReader(Layout layout, std::vector<File> files)
    : layout_(std::move(layout)),
      files_(std::make_shared<std::vector<File>>(std::move(files))),
      stored_size_(layout_.record_size()),
      spans_{{0, stored_size_}} {
  count_draws();
}

void DrawReader::count_draws() {
  draws_ = std::numeric_limits<Index>::max();
  for (const File& file : *files_)
    draws_ = std::min(draws_, file.size() / (stored_size_ * number_bytes));
}

std::vector<std::string> DrawReader::describe_cut_records() const {
  std::vector<std::string> notes;
  const Index record_bytes = stored_size_ * number_bytes;
  for (Index chain = 0; chain < std::ssize(*files_); ++chain) {
    const Index size = (*files_)[chain].size();
    if (size % record_bytes == 0) continue;
    notes.push_back(
        fmt::format("{} ends in part of a draw, as after a kill or a full disk. That part is left "
                    "out, and its {} whole draws are kept.",
                    chain_file("", chain).string(), size / record_bytes));
  }
  return notes;
}

DrawReader DrawReader::only(const std::vector<std::string>& names) const {
  DrawReader result = *this;
  result.layout_.variables.clear();
  result.spans_.clear();
  const auto keep = [&](Index first, Index count) {
    for_each_span(spans_, first, count, [&](Span span, Index) {
      const bool follows = !result.spans_.empty() &&
                           result.spans_.back().first + result.spans_.back().count == span.first;
      if (!follows) result.spans_.push_back({span.first, 0});
      result.spans_.back().count += span.count;
    });
  };
  const auto is_dropped = [&](const Variable& each) {
    return std::ranges::count(names, each.name) == 0;
  };
  Index column = std::ssize(layout_.statistics);
  keep(0, column);
  for (const Variable& variable : layout_.variables) {
    const Index first = std::exchange(column, column + size_of(variable.shape));
    if (is_dropped(variable)) continue;
    keep(first, column - first);
    result.layout_.variables.push_back(variable);
  }
  std::erase_if(result.layout_.truths, is_dropped);
  return result;
}

DrawReader DrawReader::thinned(Index step) const {
  DrawReader result = *this;
  result.step_ *= step;
  result.draws_ = (draws_ + step - 1) / step;
  return result;
}

DrawReader DrawReader::relabelled(Layout layout) const {
  DrawReader result = *this;
  result.layout_ = std::move(layout);
  return result;
}

Index DrawReader::draws_at_a_time() const {
  return std::max<Index>(1, numbers_at_a_time / layout_.record_size());
}

void DrawReader::read_span(Index chain, Index first_draw, Index draw_count, Span span,
                           double* numbers, Index row_size) const {
  const Index stride = stored_size_ * step_;
  const auto read = [&](Index draw, double* into, Index count) {
    (*files_)[chain].read_at(((first_draw + draw) * stride + span.first) * number_bytes,
                             std::as_writable_bytes(std::span(into, count)));
  };
  if (span.count == stride && row_size == stride) return read(0, numbers, draw_count * stride);
  // Skipping less than a page saves nothing.
  const Index together = stride - span.count < 512 ? numbers_at_a_time / 8 / stride : 1;
  if (together < 2) {
    for (Index draw = 0; draw < draw_count; ++draw)
      read(draw, numbers + draw * row_size, span.count);
    return;
  }
  Numbers records(std::min(together, draw_count) * stride);
  for (Index start = 0; start < draw_count; start += together) {
    const Index length = std::min(together, draw_count - start);
    read(start, records.data(), (length - 1) * stride + span.count);
    for (Index draw = 0; draw < length; ++draw)
      std::copy_n(&records[draw * stride], span.count, numbers + (start + draw) * row_size);
  }
}

void DrawReader::read_rows(Index chain, Index first_draw, Index draw_count, Index first,
                           Index count, std::span<double> numbers) const {
  for_each_span(spans_, first, count, [&](Span span, Index offset) {
    read_span(chain, first_draw, draw_count, span, numbers.data() + offset, count);
  });
}

Numbers DrawReader::rows(Index chain, Index first_draw, Index draw_count, Index first,
                         Index count) const {
  Numbers numbers(draw_count * count);
  read_rows(chain, first_draw, draw_count, first, count, numbers);
  return numbers;
}

// In tiles that stay in the cache.
void DrawReader::transpose(Index chain, Index first_draw, Index draw_count, Index first,
                           Index count, std::span<double> numbers) const {
  constexpr Index widest = 2048;
  Numbers tile(draw_count * std::min(count, widest));
  for (Index done = 0; done < count; done += widest) {
    const Index width = std::min(widest, count - done);
    read_rows(chain, first_draw, draw_count, first + done, width, tile);
    for (Index k = 0; k < width; ++k) {
      double* column = &numbers[((done + k) * layout_.chains + chain) * draws_ + first_draw];
      for (Index draw = 0; draw < draw_count; ++draw) column[draw] = tile[draw * width + k];
    }
  }
}

Numbers DrawReader::columns(Index first, Index count) const {
  Numbers numbers(count * layout_.chains * draws_);
  const Index height = tile_height(count);
  for (Index chain = 0; chain < layout_.chains; ++chain) {
    for (Index start = 0; start < draws_; start += height)
      transpose(chain, start, std::min(height, draws_ - start), first, count, numbers);
  }
  return numbers;
}

void DrawReader::read_columns(Index first, Index count, std::span<double> numbers,
                              Threads& threads) const {
  const Index height = tile_height(count);
  const Index tiles_in_chain = (draws_ + height - 1) / height;
  const Index tiles = layout_.chains * tiles_in_chain;
  std::atomic<Index> next = 0;
  threads.run(tiles, [&] {
    for (Index tile = next++; tile < tiles; tile = next++) {
      const Index start = tile % tiles_in_chain * height;
      transpose(tile / tiles_in_chain, start, std::min(height, draws_ - start), first, count,
                numbers);
    }
  });
}

}  // namespace geoplumb
