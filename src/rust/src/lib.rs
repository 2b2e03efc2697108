//! The R binding: each routine reads a request, calls the core, and returns plain R data.

use extendr_api::prelude::*;

mod bridge;
mod closures;
mod fleet;
mod index;
mod population;
mod posterior;
mod request;
mod space;
mod tracks;

#[extendr]
fn available_cores() -> i32 {
    std::thread::available_parallelism().map_or(1, |cores| cores.get() as i32)
}

extendr_module! {
    mod fishfield;
    fn available_cores;
    use fleet;
    use closures;
    use index;
    use population;
    use posterior;
    use space;
    use tracks;
}
