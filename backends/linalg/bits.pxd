# Sets of small integers as bits in 64-bit words.
from libc.stdint cimport uint64_t

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static int lowest_bit(unsigned __int64 w) { unsigned long b; _BitScanForward64(&b, w); return b; }
    static int highest_bit(unsigned __int64 w) { unsigned long b; _BitScanReverse64(&b, w); return b; }
    #else
    #define lowest_bit(w) __builtin_ctzll(w)
    #define highest_bit(w) (63 ^ __builtin_clzll(w))
    #endif
    """
    int lowest_bit(uint64_t word) noexcept nogil
    int highest_bit(uint64_t word) noexcept nogil

cdef inline uint64_t bit(int member) noexcept nogil:
    return (<uint64_t>1) << (member & 63)

cdef inline uint64_t bits_above(int member) noexcept nogil:
    return (~<uint64_t>1) << (member & 63)

cdef inline int one_if(bint condition) noexcept nogil:
    # For counting without a branch. Type inference takes a bare comparison for a Python object.
    return condition
