// Worker threads that live as long as one plan.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include <unistd.h>

#if defined(__linux__)
#include <sched.h>
#endif

namespace specinvert {

// Linux can leave a new worker on its caller's core for longer than a short clip takes to solve.
// Barring that core for an instant moves it off, and leaves it free to go anywhere afterwards.
#if defined(__linux__)
inline int current_core() { return sched_getcpu(); }

inline void leave_core(int core) {
    cpu_set_t allowed;
    if (core < 0 || core != current_core() || sched_getaffinity(0, sizeof allowed, &allowed)) return;
    cpu_set_t others = allowed;
    CPU_CLR(core, &others);
    if (!sched_setaffinity(0, sizeof others, &others)) sched_setaffinity(0, sizeof allowed, &allowed);
}
#else
inline int current_core() { return -1; }
inline void leave_core(int) {}
#endif

class Pool {
public:
    using Task = std::function<void(int task, int thread)>;

    explicit Pool(int threads) {
        try {
            for (int id = 1; id < threads; ++id) workers_.emplace_back([this, id] { serve(id); });
        } catch (const std::system_error&) {
            // The system grants no more threads; fewer give the same result.
        }
    }

    ~Pool() {
        announce([this] { closing_ = true; });
        for (std::thread& worker : workers_) worker.join();
    }

    // A forked child has the pool's memory, but none of its threads.
    bool is_inherited() const { return getpid() != owner_; }

    // An inherited pool is left as it is: joining its threads would wait for ever.
    struct Delete {
        void operator()(Pool* pool) const {
            if (!pool->is_inherited()) delete pool;
        }
    };

    int size() const { return static_cast<int>(workers_.size()) + 1; }

    // Runs tasks 0 to count - 1, on this thread too, and returns when all are done.
    void run(int count, const Task& task) {
        if (workers_.empty() || is_inherited()) {
            for (int index = 0; index < count; ++index) task(index, 0);
            return;
        }
        task_ = &task;
        caller_core_ = current_core();
        unfinished_ = count;
        announce([&] { unclaimed_ = count; });
        work(0);
        await([this] { return unfinished_ == 0; });
    }

private:
    template <class Change>
    void announce(Change change) {
        {
            const std::lock_guard<std::mutex> lock(mutex_);
            change();
        }
        changed_.notify_all();
    }

    // Sweeps follow each other faster than a sleeping thread wakes, so poll for a moment first.
    template <class Ready>
    void await(Ready ready) {
        const auto until = std::chrono::steady_clock::now() + std::chrono::milliseconds(1);
        while (!ready()) {
            if (std::chrono::steady_clock::now() > until) {
                std::unique_lock<std::mutex> lock(mutex_);
                return changed_.wait(lock, ready);
            }
            std::this_thread::yield();
        }
    }

    void work(int thread) {
        for (int left = unclaimed_; left > 0; left = unclaimed_) {
            if (!unclaimed_.compare_exchange_weak(left, left - 1)) continue;
            (*task_)(left - 1, thread);
            if (--unfinished_ == 0) announce([] {});
        }
    }

    void serve(int thread) {
        while (!closing_) {
            await([this] { return closing_ || unclaimed_ > 0; });
            leave_core(caller_core_);
            work(thread);
        }
    }

    const pid_t owner_ = getpid();
    const Task* task_ = nullptr;
    std::atomic<int> unclaimed_{0}, unfinished_{0}, caller_core_{-1};
    std::atomic<bool> closing_{false};
    std::mutex mutex_;
    std::condition_variable changed_;
    std::vector<std::thread> workers_;
};

}  // namespace specinvert
