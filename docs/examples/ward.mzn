% Five days on a ward. The data says who works there, and who is away when.
include "global_cardinality.mzn";

enum Nurse;
enum Day = {Mon, Tue, Wed, Thu, Fri};
enum Shift = {Off, Early, Late, Night};
array[Nurse] of set of Day: away;

array[Nurse, Day] of var Shift: shift;

constraint :: "cover" forall(d in Day)(
  global_cardinality(shift[.., d], [Early, Late, Night], [2, 1, 1]));

constraint :: "rest" forall(n in Nurse, d in Day where d < Fri)(
  shift[n, d] in {Late, Night} -> shift[n, enum_next(Day, d)] != Early);

constraint :: "load" forall(n in Nurse)(count(d in Day)(shift[n, d] != Off) <= 4);

constraint :: "away" forall(n in Nurse, d in away[n])(shift[n, d] = Off);

solve :: int_search(shift, input_order, indomain_max) satisfy;
