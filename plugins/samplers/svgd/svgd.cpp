// Stein variational gradient descent (Liu and Wang, 2016). With g the gradient of the log
// posterior, particle i moves along the sum over j of
//   k(x_i, x_j) (M^-1 g_j + 2 (x_i - x_j) / h),   k(x, y) = exp(-(x - y) . M (x - y) / h).
// The metric M is fitted to the particles and their gradients, and h is the median squared
// distance.
#include <algorithm>
#include <geoplumb/sdk/sampler.hpp>

#include "hamiltonian/metric_fit.hpp"
#include "optimisation/quasi_newton.hpp"
#include "spectrum/spectrum.hpp"

namespace geoplumb::svgd {
namespace {
using namespace sdk;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr int attempts_at_a_start = 1000;
// The metric rests for the last part of the search, so that the particles can.
constexpr Index iterations_between_fits = 10;
constexpr double last_fit = 0.6;
// In standard deviations, over the last tenth of the iterations.
constexpr double drift_of_a_settled_swarm = 0.1;

// Particles are columns.
struct Swarm {
  template <class Archive>
  void transfer(Archive& archive) {
    archive(points, gradients, log_priors, log_likelihoods);
  }

  MatrixXd points, gradients = {};
  VectorXd log_priors = {}, log_likelihoods = {};
};

class Svgd {
 public:
  explicit Svgd(SamplerSetup& setup)
      : space_(setup.space()),
        count_(setup.input("particles").integer()),
        iterations_(setup.input("iterations").integer()),
        batch_(setup.target().find<gp_batch_service>(GP_BATCH_SERVICE)),
        unsettled_(setup.statistic("unsettled")),
        poor_fit_(setup.statistic("poor_fit")) {
    if (!batch_) throw std::runtime_error("this host cannot evaluate many points at once");
    if (count_ < 2 * space_.dimension) {
      setup.warn(setup.input("particles"),
                 "with fewer than two particles for each unknown, the spread comes out far too "
                 "small.\nUse more, or another sampler.");
    }
  }

  LogDensity step(Step& step) {
    if (swarm_.points.size() == 0) scatter(step);
    if (step.warming_up()) {
      iterate(step);
      step.report_search_progress(static_cast<double>(done_) / static_cast<double>(iterations_));
    }
    const Index k = step.warming_up() ? 0 : handed_out_++ % count_;
    step.point() = swarm_.points.col(k);
    step.report(unsettled_, is_settled_ ? 0 : 1);
    const bool is_last = !step.warming_up() && k + 1 == count_;
    step.report(poor_fit_, is_last && is_settled_ && !obeys_stein() ? 1 : 0);
    return {swarm_.log_priors[k], swarm_.log_likelihoods[k]};
  }

  template <class Archive>
  void transfer(Archive& archive) {
    archive(swarm_, metric_, last_moves_, lengths_, earlier_points_, done_, handed_out_,
            is_settled_);
  }

 private:
  Swarm unevaluated(const MatrixXd& points) const {
    return {points, points, VectorXd(count_), VectorXd(count_)};
  }
  Swarm evaluate(const Step& step, const MatrixXd& points) const {
    Swarm swarm = unevaluated(points);
    step.target().call(batch_->evaluate, count_, points.data(), 1.0, swarm.log_priors.data(),
                       swarm.log_likelihoods.data(), swarm.gradients.data());
    return swarm;
  }
  void adopt(const Swarm& other, Index k) {
    swarm_.points.col(k) = other.points.col(k);
    swarm_.gradients.col(k) = other.gradients.col(k);
    swarm_.log_priors[k] = other.log_priors[k];
    swarm_.log_likelihoods[k] = other.log_likelihoods[k];
  }

  // Replaces every particle by a possible point from `propose`. False if some are left.
  template <class Propose>
  bool fill(const Step& step, int attempts, Propose&& propose) {
    std::vector<bool> filled(count_);
    for (int attempt = 0; attempt < attempts && std::ranges::count(filled, false) > 0; ++attempt) {
      MatrixXd points = swarm_.points;
      std::vector<bool> proposed(count_);
      for (Index k = 0; k < count_; ++k) {
        proposed[k] = !filled[k] && propose(points.col(k).data(), attempt);
        if (!proposed[k]) points.col(k) = swarm_.points.col(k);
      }
      const Swarm tried = evaluate(step, points);
      for (Index k = 0; k < count_; ++k) {
        if (!proposed[k] || std::isinf(tried.log_priors[k])) continue;
        adopt(tried, k);
        filled[k] = true;
      }
    }
    return std::ranges::count(filled, false) == 0;
  }

  // From the prior, unless the step's point fits far better than all those draws, as after an
  // optimiser. Then, or if the prior gives no draws, around the mode nearest to it.
  void scatter(const Step& step) {
    const LogDensity centre = step.target().evaluate(step.point().data(), 1, nullptr);
    swarm_ = unevaluated(step.point().replicate(1, count_));
    metric_.scales.assign(space_.scale, space_.scale + space_.dimension);
    lengths_ = VectorXd::Constant(count_, 0.1);
    last_moves_ = MatrixXd::Zero(space_.dimension, count_);
    const auto* prior = step.target().find<gp_prior_draws_service>(GP_PRIOR_DRAWS_SERVICE);
    const auto from_prior = [&](double* point, int /*attempt*/) {
      LogDensity unused;
      return step.target().call(prior->draw, point, &unused.log_prior, &unused.log_likelihood);
    };
    if (prior && fill(step, 100, from_prior) &&
        swarm_.log_likelihoods.maxCoeff() >
            centre.log_likelihood - 10 * static_cast<double>(space_.dimension)) {
      return;
    }
    optimisation::Ascent ascent(space_, 1000, 1e-3);
    optimisation::QuasiNewton heading;
    while (ascent.progress() < 1) ascent.iterate(step, heading);
    metric_.scales.assign(ascent.scales().begin(), ascent.scales().end());
    const auto nearby = [&](double* point, int attempt) {
      for (Index i = 0; i < space_.dimension; ++i)
        point[i] = ascent.here().point[i] +
                   metric_.scales[i] * step.random().normal() / (1 + 0.1 * attempt);
      return true;
    };
    if (!fill(step, attempts_at_a_start, nearby))
      throw std::runtime_error("no possible points lie around the start");
  }

  void fit_metric() {
    hamiltonian::Window window(space_.dimension, 2 * count_);
    for (Index k = 0; k < count_; ++k) window.add(&swarm_.points(0, k), &swarm_.gradients(0, k), 0);
    using hamiltonian::MetricKind;
    const MetricKind kind = space_.dimension <= 64 ? MetricKind::dense : MetricKind::low_rank;
    metric_ = hamiltonian::fit_metric(kind, {&window, 1}, space_, metric_);
  }

  // Multiplies by the bracket in M^-1 = S (...) S, to some power.
  MatrixXd stretch(const MatrixXd& vectors, double power) const {
    const Index rank = std::ssize(metric_.stretches);
    const MatrixXd directions =
        Eigen::Map<const MatrixXd>(metric_.directions.data(), space_.dimension, rank);
    const VectorXd excess = ConstVectorView(metric_.stretches.data(), rank).array().pow(power) - 1;
    return vectors + spectrum::product(directions, excess.asDiagonal() * spectrum::inner_products(
                                                                             directions, vectors));
  }
  ConstVectorView scales() const { return {metric_.scales.data(), space_.dimension}; }
  MatrixXd whiten(const MatrixXd& offsets) const {
    return stretch(scales().cwiseInverse().asDiagonal() * offsets, -0.5);
  }

  // Where the metric is the identity. Each is divided by its sum of kernels, which moves no point
  // of rest.
  MatrixXd stein_directions() const {
    const MatrixXd white = whiten(swarm_.points.colwise() - swarm_.points.rowwise().mean());
    const MatrixXd products = spectrum::inner_products(white, white);
    const VectorXd norms = products.diagonal();
    const MatrixXd distances = ((-2 * products).colwise() + norms).rowwise() + norms.transpose();
    std::vector<double> sorted(distances.data(), distances.data() + distances.size());
    const auto middle = sorted.begin() + (count_ * count_ + count_) / 2;
    std::ranges::nth_element(sorted, middle);
    const double width = std::max(*middle, 1e-12);
    MatrixXd kernel = (-distances / width).array().exp();
    kernel *= kernel.colwise().sum().cwiseInverse().eval().asDiagonal();
    const MatrixXd pulls = stretch(scales().asDiagonal() * swarm_.gradients, 0.5);
    return spectrum::product(pulls - 2 / width * white, kernel) + 2 / width * white;
  }

  // Each particle's step grows while it keeps its direction, and halves when it turns back or
  // would end at an impossible point.
  void iterate(const Step& step) {
    if (done_ % iterations_between_fits == 0 &&
        static_cast<double>(done_) <= last_fit * static_cast<double>(iterations_))
      fit_metric();
    if (done_ == iterations_ * 9 / 10) earlier_points_ = swarm_.points;
    MatrixXd moves = stein_directions();
    for (Index k = 0; k < count_; ++k)
      lengths_[k] = std::clamp(lengths_[k] * (moves.col(k).dot(last_moves_.col(k)) < 0 ? 0.5 : 1.2),
                               1e-12, 10.0);
    last_moves_ = moves;
    moves = scales().asDiagonal() * stretch(moves * lengths_.asDiagonal(), 0.5);
    // No particle leaps beyond the prior's spread.
    for (Index k = 0; k < count_; ++k) {
      const auto spread = ConstVectorView(space_.scale, space_.dimension).array();
      moves.col(k) /=
          std::max(1.0, (spread > 0).select(moves.col(k).array().abs() / spread, 0).maxCoeff());
    }
    const Swarm moved = evaluate(step, swarm_.points + moves);
    for (Index k = 0; k < count_; ++k) {
      if (std::isinf(moved.log_priors[k])) {
        lengths_[k] /= 4;
      } else {
        adopt(moved, k);
      }
    }
    if (++done_ == iterations_) is_settled_ = drift() < drift_of_a_settled_swarm;
  }

  // Under the posterior, each coordinate has the covariance -1 with its own gradient.
  bool obeys_stein() const {
    const MatrixXd offsets = swarm_.points.colwise() - swarm_.points.rowwise().mean();
    const VectorXd ratios = -offsets.cwiseProduct(swarm_.gradients).rowwise().mean();
    return ratios.minCoeff() > 0.5 && ratios.maxCoeff() < 2;
  }

  // The largest change of any coordinate's mean or standard deviation, over the latter.
  double drift() const {
    const auto moments = [](const MatrixXd& points) {
      const VectorXd mean = points.rowwise().mean();
      return std::pair(
          mean, VectorXd((points.colwise() - mean).array().square().rowwise().mean().sqrt()));
    };
    const auto [mean, sd] = moments(swarm_.points);
    const auto [earlier_mean, earlier_sd] = moments(earlier_points_);
    return (mean - earlier_mean)
        .cwiseAbs()
        .cwiseMax((sd - earlier_sd).cwiseAbs())
        .cwiseQuotient(sd)
        .maxCoeff();
  }

  const gp_space& space_;
  Index count_, iterations_;
  const gp_batch_service* batch_;

  Swarm swarm_;
  hamiltonian::MetricFactors metric_;
  MatrixXd last_moves_, earlier_points_;
  VectorXd lengths_;
  Index done_ = 0, handed_out_ = 0;
  bool is_settled_ = false;
  Output unsettled_, poor_fit_;
};

}  // namespace
}  // namespace geoplumb::svgd

GEOPLUMB_SAMPLER_PLUGIN(geoplumb::svgd::Svgd)
