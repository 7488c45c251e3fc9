//! IP addresses and CIDR blocks.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;

use super::{Matcher, Settings};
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

pub(super) fn prepare(args: &[Val<'_>], _: &Settings) -> Option<Matcher> {
    let blocks = Blocks::parse(args[0]).ok()?;
    Some(Matcher::new(move |subject| match subject.address() {
        Some(address) => Some(blocks.contains(&address)),
        None => Some(blocks.contains(&subject.value()?.as_str()?.parse().ok()?)),
    }))
}

/// Blocks as sorted ranges that do not overlap.
#[derive(Debug)]
pub(super) struct Blocks {
    v4: Ranges,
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
        Ok(Self { v4: Ranges::new(merged(v4)), v6: merged(v6) })
    }

    #[inline]
    pub fn contains(&self, address: &IpAddr) -> bool {
        match address {
            IpAddr::V4(address) => self.contains_v4(*address),
            IpAddr::V6(address) => self.contains_v6(address),
        }
    }

    #[inline]
    fn contains_v4(&self, address: Ipv4Addr) -> bool {
        covers(self.v4.near(address.into()), address.into())
    }

    #[inline(never)]
    fn contains_v6(&self, address: &Ipv6Addr) -> bool {
        covers(&self.v6, address.to_bits())
            || address.to_ipv4_mapped().is_some_and(|mapped| self.contains_v4(mapped))
    }
}

/// Sorted ranges, with a table that narrows the search among them to a step or two.
#[derive(Debug)]
struct Ranges {
    all: Vec<(u32, u32)>,
    /// The addresses from the first range to the last, cut into parts of `1 << shift` addresses.
    first_address: u32,
    shift: u32,
    /// For each part, the first range that does not end before it.
    starts: Vec<u32>,
    /// The most ranges that reach into one part.
    most: usize,
}

impl Ranges {
    fn new(all: Vec<(u32, u32)>) -> Self {
        let (first_address, last_address) =
            all.first().zip(all.last()).map_or((0, 0), |(first, last)| (first.0, last.1));
        let (span, wanted_parts) =
            (u64::from(last_address - first_address), 4 * all.len() as u64 + 2);
        let shift = (0..32).find(|shift| span >> shift < wanted_parts).unwrap_or(31);
        let edge = |part: u64| u64::from(first_address) + (part << shift);
        let starts: Vec<_> = (0..=span >> shift)
            .map(|part| all.partition_point(|(_, last)| u64::from(*last) < edge(part)) as u32)
            .collect();
        let reaching = |(part, start): (u64, &u32)| {
            all.partition_point(|(first, _)| u64::from(*first) < edge(part + 1)) - *start as usize
        };
        Self {
            most: (0..).zip(&starts).map(reaching).max().unwrap_or(0),
            all,
            first_address,
            shift,
            starts,
        }
    }

    /// The ranges that could hold the address.
    #[inline]
    fn near(&self, address: u32) -> &[(u32, u32)] {
        let part = address.wrapping_sub(self.first_address) >> self.shift;
        // Always as many, so that the search takes a number of steps that the processor can predict.
        let start = self.starts[(part as usize).min(self.starts.len() - 1)] as usize;
        &self.all[start.min(self.all.len() - self.most)..][..self.most]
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

pub(crate) fn each_block(blocks: Val<'_>, mut visit: impl FnMut(IpNet)) -> Result<(), Finding<()>> {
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

#[inline]
fn covers<T: Ord + Copy>(ranges: &[(T, T)], address: T) -> bool {
    let Some((_, earlier)) = ranges.split_last() else { return false };
    let (first, last) = ranges[earlier.partition_point(|(_, last)| *last < address)];
    (first <= address) & (address <= last)
}
