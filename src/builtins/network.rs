//! IP addresses and CIDR blocks.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;

use crate::diagnostic::{Code, Finding};
use crate::value::{Val, preview};

pub(super) fn parse_address(text: &str) -> Result<IpAddr, Finding<()>> {
    let help = "an address looks like \"192.0.2.1\" or \"2001:db8::1\", with no port";
    text.parse()
        .map_err(|_| Finding::about_value(Code::InvalidAddress, "is not an IP address", help))
}

fn parse_block(text: &str) -> Option<IpNet> {
    match text.split_once('/') {
        Some((address, prefix)) => IpNet::new(address.parse().ok()?, prefix.parse().ok()?).ok(),
        None => text.parse::<IpAddr>().ok().map(IpNet::from),
    }
}

/// Blocks as sorted ranges that do not overlap.
#[derive(Debug)]
pub(crate) struct Blocks {
    v4: Vec<(u32, u32)>,
    v6: Vec<(u128, u128)>,
}

impl Blocks {
    /// Reads one block or a list of them.
    pub fn parse(blocks: Val<'_>) -> Result<Self, Finding<()>> {
        let (mut v4, mut v6) = (Vec::new(), Vec::new());
        each_block(blocks, |block| match block {
            IpNet::V4(block) => v4.push((block.network().into(), block.broadcast().into())),
            IpNet::V6(block) => v6.push((block.network().into(), block.broadcast().into())),
        })?;
        Ok(Self { v4: merged(v4), v6: merged(v6) })
    }

    /// `None` if the text is no address.
    #[inline(never)]
    pub fn contains_text(&self, address: &str) -> Option<bool> {
        Some(self.contains(address.parse().ok()?))
    }

    #[inline]
    pub fn contains(&self, address: IpAddr) -> bool {
        let in_v4 = |address: Ipv4Addr| covers(&self.v4, address.into());
        match address {
            IpAddr::V4(address) => in_v4(address),
            IpAddr::V6(address) => {
                covers(&self.v6, address.into()) || address.to_ipv4_mapped().is_some_and(in_v4)
            }
        }
    }
}

/// For blocks that are seen once, where sorting them would not pay.
pub(super) fn any_block_contains(blocks: Val<'_>, address: IpAddr) -> Result<bool, Finding<()>> {
    let mut found = false;
    each_block(blocks, |block| {
        found |= block.contains(&address) || block.contains(&address.to_canonical())
    })?;
    Ok(found)
}

fn each_block(blocks: Val<'_>, mut visit: impl FnMut(IpNet)) -> Result<(), Finding<()>> {
    let one = [blocks];
    let list = blocks.as_list().or(Val::BuiltList(&one).as_list());
    for item in list.into_iter().flat_map(|list| list.iter()) {
        visit(item.as_str().and_then(parse_block).ok_or_else(|| {
            let complaint = match blocks.as_list() {
                Some(_) => format!("holds {}, and that is not a CIDR block", preview(item, 60)),
                None => "is not a CIDR block".into(),
            };
            Finding::about_value(
                Code::InvalidAddress,
                complaint,
                "write it like \"10.0.0.0/8\" or \"2001:db8::/32\"",
            )
        })?);
    }
    Ok(())
}

fn merged<T: Ord + Copy>(mut ranges: Vec<(T, T)>) -> Vec<(T, T)> {
    ranges.sort_unstable();
    ranges.dedup_by(|later, kept| {
        let overlaps = later.0 <= kept.1;
        if overlaps {
            kept.1 = kept.1.max(later.1);
        }
        overlaps
    });
    ranges
}

fn covers<T: Ord + Copy>(ranges: &[(T, T)], address: T) -> bool {
    let candidate = ranges.partition_point(|(_, last)| *last < address);
    ranges.get(candidate).is_some_and(|(first, _)| *first <= address)
}
