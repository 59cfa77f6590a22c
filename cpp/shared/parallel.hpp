#pragma once

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "shared/context.hpp"

namespace sojourn {

/// Threads that share out numbered tasks, for as long as one kernel call lasts.
///
/// No thread outlives its team, so a forked child inherits none. For the same result from any
/// number of workers, cut the work into tasks without regard to that number, let each task write
/// its own slot, and combine the slots in order.
class Team {
public:
    /// `worker` is below `size()`, and no two tasks that run at once have the same.
    using Task = std::function<void(std::size_t task, std::size_t worker)>;

    Team(int workers, Context& context)
        : size_(static_cast<std::size_t>(std::clamp(workers, 1, most_workers))),
          context_(context) {}
    Team(const Team&) = delete;
    Team& operator=(const Team&) = delete;

    ~Team() {
        {
            std::lock_guard lock(mutex_);
            closing_ = true;
        }
        wake_.notify_all();
        for (auto& thread : threads_) thread.join();
    }

    std::size_t size() const { return size_; }
    Context& context() const { return context_; }

    /// True once a task has thrown or the caller has interrupted. A long task should then return.
    bool stopping() const { return stopping_.load(std::memory_order_relaxed); }

    /// Runs tasks 0 to `count` - 1, and throws the first exception of any. The calling thread is
    /// worker 0, and polls the context between its tasks and while it waits for the others.
    void run(std::size_t count, const Task& task) {
        hire(std::min(size_, count));
        {
            std::lock_guard lock(mutex_);
            task_ = &task;
            count_ = count;
            next_ = 0;
            stopping_ = false;
            failure_ = nullptr;
            ++round_;
        }
        if (count > 1) wake_.notify_all();
        work(0);
        wait_for_the_others();
        if (failure_) std::rethrow_exception(failure_);
    }

private:
    static constexpr int most_workers = 256;
    static constexpr int yields_before_sleep = 200;

    void hire(std::size_t wanted) {
        try {
            while (threads_.size() + 1 < wanted)
                threads_.emplace_back([this, worker = threads_.size() + 1] { serve(worker); });
        } catch (const std::system_error&) {
            size_ = threads_.size() + 1;  // The system grants no more; fewer do the same work.
        }
    }

    void serve(std::size_t worker) {
        for (std::size_t seen = 0;;) {
            for (int i = 0; i < yields_before_sleep && round_ == seen; ++i)
                std::this_thread::yield();
            std::unique_lock lock(mutex_);
            wake_.wait(lock, [&] { return closing_ || round_ != seen; });
            if (closing_) return;
            seen = round_;
            if (task_ == nullptr) continue;
            ++busy_;
            lock.unlock();
            work(worker);
            lock.lock();
            if (--busy_ == 0) idle_.notify_one();
        }
    }

    void work(std::size_t worker) {
        guarded([&] {
            for (std::size_t task; !stopping() && (task = next_++) < count_;) {
                (*task_)(task, worker);
                if (worker == 0) context_.poll();
            }
        });
    }

    void wait_for_the_others() {
        for (int i = 0; i < yields_before_sleep && busy_ != 0; ++i) std::this_thread::yield();
        std::unique_lock lock(mutex_);
        while (!idle_.wait_for(lock, std::chrono::milliseconds(20), [&] { return busy_ == 0; })) {
            lock.unlock();
            if (!stopping()) guarded([&] { context_.poll(); });
            lock.lock();
        }
        task_ = nullptr;
    }

    template <class Work>
    void guarded(const Work& attempt) {
        try {
            attempt();
        } catch (...) {
            std::lock_guard lock(mutex_);
            if (!failure_) failure_ = std::current_exception();
            stopping_ = true;
        }
    }

    std::size_t size_;
    Context& context_;
    std::vector<std::thread> threads_;
    std::mutex mutex_;
    std::condition_variable wake_, idle_;
    const Task* task_ = nullptr;
    std::size_t count_ = 0;
    std::atomic<std::size_t> next_ = 0, round_ = 0, busy_ = 0;
    std::atomic<bool> stopping_ = false;
    bool closing_ = false;
    std::exception_ptr failure_;
};

}  // namespace sojourn
