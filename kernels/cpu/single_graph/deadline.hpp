#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>

#include "device/stop_flag.hpp"

namespace vcgpu {

// Passes after some seconds, or when the stop flag is set.
class Deadline {
 public:
  Deadline(double seconds, StopFlag stopped) : seconds_(seconds), stopped_(stopped) {}

  double elapsed() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  double left() const { return seconds_ - elapsed(); }
  double share() const { return stopped_() ? 1 : elapsed() / seconds_; }
  bool passed() const { return stopped_() || elapsed() >= seconds_; }

  Deadline within(double seconds) const { return {std::min(seconds, seconds_ - elapsed()), stopped_}; }

  // For inner loops: reads the clock only after some work, and stays true once it has passed.
  bool passed_after(u64 work) {
    if (!over_ && (work_ += work) >= 1 << 14) work_ = 0, over_ = passed();
    return over_;
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
  double seconds_;
  StopFlag stopped_;
  u64 work_ = 0;
  bool over_ = false;
};

// What a search may spend: some steps, whatever they take, or if those are infinite, the time.
// If it `hurries`, the share that is spent is the larger of the two, so a schedule ends in time.
class Budget {
 public:
  Budget(double steps, Deadline deadline, bool hurries = false)
      : steps_(steps), hurries_(hurries || steps == HUGE_VAL), deadline_(deadline) {}

  void spend(double steps) {
    done_ += steps;
  }

  double share() const {
    if (hurries_) return std::max(deadline_.share(), done_ / steps_);
    return deadline_.passed() ? 1 : done_ / steps_;
  }

  bool is_spent() const {
    return done_ >= steps_ || deadline_.passed();
  }

  // For inner loops, as a Deadline's.
  bool is_spent_after(double steps, u64 work) {
    return (done_ += steps) > steps_ || deadline_.passed_after(work);
  }

 private:
  double steps_;
  bool hurries_;
  double done_ = 0;
  Deadline deadline_;
};

}  // namespace vcgpu
