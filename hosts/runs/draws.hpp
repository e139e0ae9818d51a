// A step's draws on disk: a file of fixed-size records for each chain. Records are only appended,
// so a kill can damage the last one at most, and a reader never waits for the writer.
#pragma once

#include "core/posterior/threads.hpp"
#include "core/sampling/ensemble.hpp"
#include "hosts/files/disk.hpp"
#include "hosts/runs/layout.hpp"

namespace geoplumb {

fs::path chain_file(const fs::path& folder, Index chain);

class DrawWriter {
 public:
  // Goes on after the first kept[chain] records, and drops any beyond them.
  DrawWriter(const fs::path& folder, const Layout& layout, const std::vector<Index>& kept);

  // Different chains may be appended to at the same time.
  void append(const Draw& draw);
  // Shows readers all that was appended.
  void flush();
  // Returns once the disk has it too.
  void sync();

 private:
  void flush(Index chain);

  std::vector<File> files_;
  std::vector<std::vector<double>> buffers_;
};

class DrawReader {
 public:
  explicit DrawReader(const fs::path& folder);
  // From a file for each chain that is already open.
  DrawReader(Layout layout, std::vector<File> files);

  // A reader of the same files whose records have the statistics and these variables only.
  DrawReader only(const std::vector<std::string>& names) const;
  // One with the first of every `step` draws.
  DrawReader thinned(Index step) const;
  // One that describes the same records by another layout.
  DrawReader relabelled(Layout layout) const;

  const Layout& layout() const { return layout_; }
  // The whole records that every chain had when the reader was made.
  Index draws() const { return draws_; }
  // A warning for each file whose last record is cut off.
  std::vector<std::string> describe_cut_records() const;
  // Of each number in a record, [first, first + count): its draws, one chain after another.
  Numbers columns(Index first, Index count) const;
  // The same into `numbers`, with the reading shared among threads.
  void read_columns(Index first, Index count, std::span<double> numbers, Threads& threads) const;
  // The same numbers of some of one chain's records, one record after another.
  Numbers rows(Index chain, Index first_draw, Index draw_count, Index first, Index count) const;
  void read_rows(Index chain, Index first_draw, Index draw_count, Index first, Index count,
                 std::span<double> numbers) const;
  // How many records make a piece that is quick to read and small enough to hold.
  Index draws_at_a_time() const;

 private:
  // Numbers that follow each other in a stored record.
  struct Span {
    Index first, count;
  };

  void count_draws();
  void read_span(Index chain, Index first_draw, Index draw_count, Span span, double* numbers,
                 Index row_size) const;
  void transpose(Index chain, Index first_draw, Index draw_count, Index first, Index count,
                 std::span<double> numbers) const;

  Layout layout_;
  std::shared_ptr<std::vector<File>> files_;
  Index draws_ = 0;
  Index stored_size_;  // of a record in the files
  Index step_ = 1;
  std::vector<Span> spans_;  // that make up a record of the layout
};

}  // namespace geoplumb
