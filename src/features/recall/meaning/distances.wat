;; The inner loop of sign-list.ts. JavaScript cannot count bits in one instruction, and takes five times as long.
(module
  (memory (export "memory") 2)

  ;; The query is at 0. For each word of a row it has four: its own signs, and bits 0, 1 and 2 of its numbers' sizes.
  ;; A row's distance is the sum of those sizes where its signs differ. Each is written to $out in 16 bits.
  (func (export "measure") (param $row i32) (param $rows i32) (param $words i32) (param $out i32)
    (local $query i32) (local $queryEnd i32) (local $differing i64) (local $sum i64)
    (local.set $queryEnd (i32.mul (local.get $words) (i32.const 32)))
    (loop $eachRow
      (local.set $query (i32.const 0))
      (local.set $sum (i64.const 0))
      (loop $eachWord
        (local.set $differing (i64.xor (i64.load (local.get $row)) (i64.load (local.get $query))))
        (local.get $sum)
        (i64.add (i64.popcnt (i64.and (local.get $differing) (i64.load offset=8 (local.get $query)))))
        (i64.add (i64.shl (i64.popcnt (i64.and (local.get $differing) (i64.load offset=16 (local.get $query)))) (i64.const 1)))
        (i64.add (i64.shl (i64.popcnt (i64.and (local.get $differing) (i64.load offset=24 (local.get $query)))) (i64.const 2)))
        (local.set $sum)
        (local.set $row (i32.add (local.get $row) (i32.const 8)))
        (local.set $query (i32.add (local.get $query) (i32.const 32)))
        (br_if $eachWord (i32.lt_u (local.get $query) (local.get $queryEnd))))
      (i64.store16 (local.get $out) (local.get $sum))
      (local.set $out (i32.add (local.get $out) (i32.const 2)))
      (br_if $eachRow (local.tee $rows (i32.sub (local.get $rows) (i32.const 1)))))))
