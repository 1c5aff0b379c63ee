;; 128-bit SIMD loops over samples: NEON on the board, SSE on a PC. Arguments are byte addresses.
;; Conversions and searches may run on to the end of their last group of vectors; the caller leaves room.
(module
  (memory (export "memory") 2)

  ;; int8 to int16
  (func (export "widen") (param $from i32) (param $end i32) (param $to i32)
    (loop $next
      (v128.store (local.get $to) (v128.load8x8_s (local.get $from)))
      (v128.store offset=16 (local.get $to) (v128.load8x8_s offset=8 (local.get $from)))
      (local.set $to (i32.add (local.get $to) (i32.const 32)))
      (local.set $from (i32.add (local.get $from) (i32.const 16)))
      (br_if $next (i32.lt_u (local.get $from) (local.get $end)))))

  ;; int16 to float32, scaled
  (func (export "toVolts") (param $from i32) (param $end i32) (param $to i32) (param $scale f32)
    (local $scales v128)
    (local.set $scales (f32x4.splat (local.get $scale)))
    (loop $next
      (v128.store (local.get $to)
        (f32x4.mul (f32x4.convert_i32x4_s (v128.load16x4_s (local.get $from))) (local.get $scales)))
      (v128.store offset=16 (local.get $to)
        (f32x4.mul (f32x4.convert_i32x4_s (v128.load16x4_s offset=8 (local.get $from))) (local.get $scales)))
      (v128.store offset=32 (local.get $to)
        (f32x4.mul (f32x4.convert_i32x4_s (v128.load16x4_s offset=16 (local.get $from))) (local.get $scales)))
      (v128.store offset=48 (local.get $to)
        (f32x4.mul (f32x4.convert_i32x4_s (v128.load16x4_s offset=24 (local.get $from))) (local.get $scales)))
      (v128.store offset=64 (local.get $to)
        (f32x4.mul (f32x4.convert_i32x4_s (v128.load16x4_s offset=32 (local.get $from))) (local.get $scales)))
      (v128.store offset=80 (local.get $to)
        (f32x4.mul (f32x4.convert_i32x4_s (v128.load16x4_s offset=40 (local.get $from))) (local.get $scales)))
      (v128.store offset=96 (local.get $to)
        (f32x4.mul (f32x4.convert_i32x4_s (v128.load16x4_s offset=48 (local.get $from))) (local.get $scales)))
      (v128.store offset=112 (local.get $to)
        (f32x4.mul (f32x4.convert_i32x4_s (v128.load16x4_s offset=56 (local.get $from))) (local.get $scales)))
      (local.set $to (i32.add (local.get $to) (i32.const 128)))
      (local.set $from (i32.add (local.get $from) (i32.const 64)))
      (br_if $next (i32.lt_u (local.get $from) (local.get $end)))))

  ;; The address of the first 32-byte group with an int16 outside [low, high], or one at or past $end.
  (func (export "findCounts") (param $at i32) (param $end i32) (param $low i32) (param $high i32) (result i32)
    (local $lows v128) (local $highs v128) (local $a v128) (local $b v128)
    (local.set $lows (i16x8.splat (local.get $low)))
    (local.set $highs (i16x8.splat (local.get $high)))
    (block $found
      (loop $next
        (local.set $a (v128.load (local.get $at)))
        (local.set $b (v128.load offset=16 (local.get $at)))
        (br_if $found (v128.any_true (v128.or
          (i16x8.lt_s (i16x8.min_s (local.get $a) (local.get $b)) (local.get $lows))
          (i16x8.gt_s (i16x8.max_s (local.get $a) (local.get $b)) (local.get $highs)))))
        (local.set $at (i32.add (local.get $at) (i32.const 32)))
        (br_if $next (i32.lt_u (local.get $at) (local.get $end)))))
    (local.get $at))

  ;; The address of the first 32-byte group with a float32 at or outside the bounds. Stopping at a bound
  ;; too makes up for the bounds' rounding to single precision; the caller decides.
  (func (export "findVolts") (param $at i32) (param $end i32) (param $low f32) (param $high f32) (result i32)
    (local $lows v128) (local $highs v128) (local $a v128) (local $b v128)
    (local.set $lows (f32x4.splat (local.get $low)))
    (local.set $highs (f32x4.splat (local.get $high)))
    (block $found
      (loop $next
        (local.set $a (v128.load (local.get $at)))
        (local.set $b (v128.load offset=16 (local.get $at)))
        (br_if $found (v128.any_true (v128.or
          (v128.or (f32x4.le (local.get $a) (local.get $lows)) (f32x4.ge (local.get $a) (local.get $highs)))
          (v128.or (f32x4.le (local.get $b) (local.get $lows)) (f32x4.ge (local.get $b) (local.get $highs))))))
        (local.set $at (i32.add (local.get $at) (i32.const 32)))
        (br_if $next (i32.lt_u (local.get $at) (local.get $end)))))
    (local.get $at))

  ;; Whole vectors of int16, at most 65536 values. Stores five vectors at $result: minima, maxima, sums,
  ;; and the squares' sums both wrapped to 32 bits and in units of 65536, which together give the exact sum.
  (func (export "summarizeCounts") (param $at i32) (param $end i32) (param $result i32)
    (local $values v128) (local $squares v128) (local $min v128) (local $max v128)
    (local $sum v128) (local $wrapped v128) (local $coarse v128)
    (local.set $min (i16x8.splat (i32.const 32767)))
    (local.set $max (i16x8.splat (i32.const -32768)))
    (loop $next
      (local.set $values (v128.load (local.get $at)))
      (local.set $min (i16x8.min_s (local.get $min) (local.get $values)))
      (local.set $max (i16x8.max_s (local.get $max) (local.get $values)))
      (local.set $sum (i32x4.add (local.get $sum) (i32x4.extadd_pairwise_i16x8_s (local.get $values))))
      (local.set $squares (i32x4.dot_i16x8_s (local.get $values) (local.get $values)))
      (local.set $wrapped (i32x4.add (local.get $wrapped) (local.get $squares)))
      (local.set $coarse (i32x4.add (local.get $coarse) (i32x4.shr_u (local.get $squares) (i32.const 16))))
      (local.set $at (i32.add (local.get $at) (i32.const 16)))
      (br_if $next (i32.lt_u (local.get $at) (local.get $end))))
    (v128.store (local.get $result) (local.get $min))
    (v128.store offset=16 (local.get $result) (local.get $max))
    (v128.store offset=32 (local.get $result) (local.get $sum))
    (v128.store offset=48 (local.get $result) (local.get $wrapped))
    (v128.store offset=64 (local.get $result) (local.get $coarse)))

  ;; Whole vectors of float32. Stores minima and maxima as float32, then sums and squares' sums as float64.
  (func (export "summarizeVolts") (param $at i32) (param $end i32) (param $result i32)
    (local $values v128) (local $first v128) (local $second v128)
    (local $min v128) (local $max v128) (local $sum v128) (local $squares v128)
    (local.set $min (f32x4.splat (f32.const inf)))
    (local.set $max (f32x4.splat (f32.const -inf)))
    (loop $next
      (local.set $values (v128.load (local.get $at)))
      (local.set $min (f32x4.pmin (local.get $min) (local.get $values)))
      (local.set $max (f32x4.pmax (local.get $max) (local.get $values)))
      (local.set $first (f64x2.promote_low_f32x4 (local.get $values)))
      (local.set $second (f64x2.promote_low_f32x4 (v128.load offset=8 (local.get $at))))
      (local.set $sum (f64x2.add (local.get $sum) (f64x2.add (local.get $first) (local.get $second))))
      (local.set $squares (f64x2.add (local.get $squares) (f64x2.add
        (f64x2.mul (local.get $first) (local.get $first))
        (f64x2.mul (local.get $second) (local.get $second)))))
      (local.set $at (i32.add (local.get $at) (i32.const 16)))
      (br_if $next (i32.lt_u (local.get $at) (local.get $end))))
    (v128.store (local.get $result) (local.get $min))
    (v128.store offset=16 (local.get $result) (local.get $max))
    (v128.store offset=32 (local.get $result) (local.get $sum))
    (v128.store offset=48 (local.get $result) (local.get $squares))))
