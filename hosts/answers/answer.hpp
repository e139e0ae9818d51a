// A question's value at each draw.
#pragma once

#include "hosts/answers/question.hpp"
#include "hosts/runs/summary.hpp"

namespace geoplumb {

struct Answer {
  // Records of the run's statistics and one variable, "answer", which is NaN where a model or a
  // formula rejects the draw. Unless the run stored them, they are in temporary files.
  DrawReader reader;
  // Of the first draw that was rejected; empty if none was.
  std::string rejection;
};

// `layout` is the run's.
Layout layout_of_answer(const Question& question, Layout layout);
// `draws` are those of the run that the question is about, or some of them.
Answer answer_question(const Question& question, const DrawReader& draws, Threads& threads);

// What the run's own verdict cannot know.
std::vector<std::string> doubts_about(const Answer& answer, const Summary& figures);

// Whether every value in every draw is 0 or 1, so that a mean is a probability.
bool is_yes_or_no(const DrawReader& reader);

}  // namespace geoplumb
