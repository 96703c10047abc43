use wirtinger::Cost;

#[derive(Cost)]
#[cost(file = "absent.wirt")]
struct Absent;

#[derive(Cost)]
#[cost(file = "not_scalar.wirt")]
struct Faulty;

fn main() {}
