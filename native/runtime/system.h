#pragma once

#include <cstddef>

namespace xb {

// The CPUs that this process may use, within its affinity mask and its container's quota.
int available_cpus();

// Asks for huge pages behind a large buffer that has not been touched yet.
void advise_huge_pages(void* data, size_t bytes);

// Lets malloc reuse freed buffers of up to 32 MB, in place of returning them to the system and
// faulting them in again.
void prime_allocator();

// Keeps this library mapped after the last worker thread that loaded it ends, since the pool's
// threads still run its code.
void keep_library_loaded();

}  // namespace xb
