//! Tables that would pass for another graph. Advice in a message is followed, and must work.

use super::{Folder, Graph, assert_refused, graph};
use crate::io::WeightUse;

#[track_caller]
fn assert_read_calmly(cases: &[(&str, &str)]) {
    for (text, listing) in cases {
        let read = graph("g", text, "");
        assert_eq!(
            (read.listing().as_str(), &read.info.warnings[..]),
            (*listing, &[][..]),
            "{text:?}"
        );
    }
}

fn unweighted(text: &str, arguments: &str) -> Graph {
    Folder::new().read("g", text, arguments, WeightUse::Ignored).unwrap()
}

#[test]
fn row_numbers_are_neither_ends_nor_weights() {
    let path = "10>20:1 20>30:1";
    assert_read_calmly(&[
        ("\"\",\"V1\",\"V2\"\n\"1\",10,20\n\"2\",20,30\n", path),
        ("\"V1\" \"V2\"\n\"1\" 10 20\n\"2\" 20 30\n", path),
        ("\"to\"\t\"from\"\n\"x\"\t20\t10\n\"y\"\t30\t20\n", path),
        (",0,1\n0,10,20\n1,20,30\n", path),
        ("\t0\t1\n5\t10\t20\n3\t20\t30\n", path),
        ("Unnamed: 0,source,target\n0,10,20\n1,20,30\n", path),
        (",Unnamed: 0,a,b\n0,0,10,20\n1,1,20,30\n", path),
        ("source,target,\n10,20,0\n20,30,1\n", path),
        ("index,a,b\n0,10,20\n1,20,30\n", path),
        ("\"\",\"X\",\"from\",\"to\"\n\"1\",4,10,20\n\"2\",9,20,30\n", path),
        ("level_0,index,from,to\n0,0,10,20\n1,1,20,30\n", path),
        ("id,from_stop,to_stop\n4,10,20\n9,20,30\n", path),
        (",0,1,2\n0,10,20,0.5\n1,20,30,7\n", "10>20:0.5 20>30:7"),
        ("\"\";\"a\";\"b\";\"n\"\n\"1\";\"x\";\"y\";0,5\n", "x>y:0.5"),
        ("\"a\" \"b\"\n\"1\" \"x\" \"y\"\n\"2\" \"y\" \"z\"\n", "x>y:1 y>z:1"),
        ("V1,V2\nx,y\ny,z\n", "x>y:1 y>z:1"),
        ("My roads\n1 2 5\n2 3 7\n", "1>2:5 2>3:7"),
    ]);
    assert_eq!(graph("g", "\"a\" \"b\"\n\"1\" 10 20\n", "--columns b,a").listing(), "20>10:1");
}

/// The text, what is read, and the option that the warning names, with what is read under it.
#[test]
fn a_weak_guess_is_told_with_the_option_that_changes_it() {
    let path = "10>20:1 20>30:1";
    for (text, listing, option, settled) in [
        ("from to\n1 10 20\n2 20 30\n", path, "--columns 1,2", "1>10:1 2>20:1"),
        ("a b\n1 10 20\n2 20 30\n", path, "--columns 1,2", "1>10:1 2>20:1"),
        (" 0 1\n0 10 20\n1 20 30\n", path, "--columns 1,2", "0>10:1 1>20:1"),
        ("0,10,20\n1,20,30\n", "0>10:20 1>20:30", "--columns 2,3", path),
        ("0,1\n10,20\n20,30\n", "0>1:1 10>20:1 20>30:1", "--skip-lines 1", path),
        ("Hero,Foe\na,b\n", "Hero>Foe:1 a>b:1", "--skip-lines 1", "a>b:1"),
        ("node1,node2,start,end\n1,2,5,6\n", "5>6:1", "--columns 1,2", "1>2:1"),
        ("source,from,to\nweb,a,b\n", "web>b:1", "--columns 2,3", "a>b:1"),
        ("index,a,b\n0,10,20\n2,20,30\n", path, "--columns 1,2", "0>10:1 2>20:1"),
        ("no,from,to\n1,10,20\n2,20,30\n", "10>20:1 20>30:2", "--columns 2,3", path),
        ("p1,p2,start,end\na,b,08:00,09:30\n", "a>b:1", "--columns 3,4", "08:00>09:30:1"),
        ("from,to,mode,line\n08:00,09:30,a,b\n", "08:00>09:30:1", "--columns 3,4", "a>b:1"),
        ("index,to_whom,n\n5,7,2\n7,9,4\n", "5>7:2 7>9:4", "--columns 2,3", "7>2:1 9>4:1"),
        (
            "20100111 7 2\n20100112 2 7\n",
            "20100111>7:2 20100112>2:7",
            "--columns 2,3",
            "2>7:1 7>2:1",
        ),
        ("X,Y,from,to\n10,14,1,2\n", "1>2:1", "--columns 3,4,1", "1>2:10"),
        ("who,boss,from,to\na,b,2001,2004\n", "2001>2004:1", "--columns 1,2", "a>b:1"),
        ("gene1,gene2,start,end\na,b,70,90\n", "70>90:1", "--columns 1,2", "a>b:1"),
        ("day,caller,callee\n3,10,20\n3,20,30\n", path, "--columns 1,2", "3>10:1 3>20:1"),
        ("1600000123 10 20\n", "1600000123>10:20", "--columns 2,3", "10>20:1"),
        ("1 2 {'cost': 3, 'reverse_cost': 4}\n", "1>2:3", "--directed", "1>2:3"),
        ("head,tail\na,b\n", "b>a:1", "--columns 1,2", "a>b:1"),
        ("a\tpp\tb\nb\tpd\tc\n", "a>b:1 b>c:1", "--columns 1,2", "a>pp:1 b>pd:1"),
        ("1 pp 2\n2 pp 3\n", "1>pp:2 2>pp:3", "--columns 1,3", "1>2:1 2>3:1"),
        ("1 2 1082040961\n", "1>2:1082040961", "--columns 1,2", "1>2:1"),
        ("from,to,x\n1,2,20210304\n", "1>2:20210304", "--columns 1,2", "1>2:1"),
        ("1 2 {'capacity': 3}\n", "1>2:1", "--columns 1,2,3", "1>2:3"),
        ("from,to,oneway\n1,2,F\n", "1>2:1", "--directed", "1>2:1"),
        ("from,to\n1,2.0\n2,3.0\n", "1>2.0:1 2>3.0:1", "--numeric-names", "1>2:1 2>3:1"),
        ("1 1e+05\n100000 2\n", "1>1e+05:1 100000>2:1", "--numeric-names", "1>100000:1 100000>2:1"),
        (
            "0 1 2\n1 0 2\n2 0 1\n",
            "0>1:2 1>0:2 2>0:1",
            "--format adjlist",
            "0>1:1 0>2:1 1>0:1 1>2:1 2>0:1 2>1:1",
        ),
        ("1\t2,3\n2\t3\n", "1>2,3:1 2>3:1", "--format adjlist", "1>2:1 1>3:1 2>3:1"),
        ("1: 2\n2: 3\n", "1:>2:1 2:>3:1", "--format adjlist", "1>2:1 2>3:1"),
    ] {
        let read = graph("g", text, "");
        assert!(read.listing() == listing && read.warns_of(option), "{text:?}: {read:?}");
        let advised = graph("g", text, option);
        assert!(advised.listing() == settled && !advised.warns_of(option), "{text:?}: {advised:?}");
    }
}

#[test]
fn many_rows_show_shuffled_row_numbers_and_numbered_triples() {
    let rows = |row: fn(u32) -> String| String::from_iter((10..22).map(row));
    let first_edge = |text: &str, arguments| graph("g", text, arguments).edges.remove(0);
    let edge = |source: &str, target: &str| (source.into(), target.into(), "1".into());
    let shuffled = rows(|row| format!("{},{row},{}\n", row * 5 % 12, row + 1));
    assert_eq!(first_edge(&format!("from,to\n{shuffled}"), ""), edge("10", "11"));
    assert!(graph("g", format!("a,b\n{shuffled}"), "").warns_of("--columns 2,3"));
    assert_eq!(first_edge(&format!("a,b\n{shuffled}"), "--columns 2,3"), edge("10", "11"));
    let named = rows(|row| format!("{},v{row},v{}\n", row * 5 % 12, row + 1));
    assert_eq!(first_edge(&format!("a,b\n{named}"), ""), edge("v10", "v11"));
    assert_eq!(first_edge(&rows(|row| format!("{row} is_a {}\n", row + 50)), ""), edge("10", "60"));
    assert_eq!(first_edge(&rows(|row| format!("v{row} 7 v{}\n", row + 1)), ""), edge("v10", "v11"));
}

#[test]
fn ordinary_files_get_no_warning() {
    assert_read_calmly(&[
        ("0 1 1\n1 2 1\n2 3 2\n", "0>1:1 1>2:1 2>3:2"),
        ("0,1\n5,6\n1,5\n", "0>1:1 1>5:1 5>6:1"),
        ("tail,head,weight\na,b,2\n", "a>b:2"),
        ("from,to,travel_time\n1,2,35\n", "1>2:35"),
        ("1 2 1000000000\n", "1>2:1000000000"),
        ("user_id,friend_id\n1,2\n", "1>2:1"),
        ("from_city,to_city,from,to\nx,y,a,b\n", "a>b:1"),
        ("src,dst,title\n\"a \\\"b\\\"\",c,\"the \\\"x\\\", y\"\n", "a \"b\">c:1"),
        ("citing_id,cited_id\n1,2\n", "1>2:1"),
        ("#source target\na b\nb c\n", "a>b:1 b>c:1"),
        ("BZh9 b\n", "BZh9>b:1"),
        ("(0, 0)\t(0, 1)\n", "(0, 0)>(0, 1):1"),
        ("# 1\n1 2\n# 2\n2 3\n", "1>2:1 2>3:1"),
    ]);
    let labelled = unweighted("ann,bob,friend\nbob,cy,friend\n", "");
    assert!(labelled.listing() == "ann>bob:1 bob>cy:1" && labelled.info.warnings.is_empty());
    let late = format!("0,1\n{}7,0\n", "5,6\n".repeat(200));
    assert!(graph("g", late, "").info.warnings.is_empty());
}

#[test]
fn a_triple_leads_from_its_head_to_its_tail() {
    assert_read_calmly(&[
        ("head,relation,tail\nparis,in,france\n", "paris>france:1"),
        ("head_id,tail_id,relation_id\n1,2,7\n", "1>2:1"),
        ("subject,predicate,object\nparis,in,france\n", "paris>france:1"),
        ("head,rel_type,tail\n1,7,2\n", "1>2:1"),
        ("h,r,t\n1,7,2\n", "1>2:1"),
        ("sub,pred,obj\n1,7,2\n", "1>2:1"),
    ]);
    let rows = (0..40).map(|row| format!("{} {} {}\n", row * 7 % 97, row * 5 % 13, row * 11 % 89));
    assert!(graph("g", String::from_iter(rows), "").warns_of("--columns 1,3"));
}

#[test]
fn ends_that_may_not_be_vertices_of_one_graph_are_told() {
    for text in [
        "userId,movieId,rating\n1,1,4\n",
        ":START_ID(Person),:END_ID(Film)\n1,1\n",
        "src,dst,src_type,dst_type\n1,1,a,b\n",
    ] {
        assert!(graph("g", text, "").warns_of("may number different things"), "{text:?}");
        assert!(graph("g", text, "--columns 1,2").info.warnings.is_empty());
    }
    let rows = |target: fn(u32) -> u32| {
        String::from_iter((0..300).map(|row| format!("v{row},{}\n", target(row))))
    };
    assert!(graph("g", rows(|row| row % 3), "").warns_of("only 3 value(s) in 300 rows"));
    assert!(graph("g", rows(|row| row.saturating_sub(200)), "").info.warnings.is_empty());
}

#[test]
fn times_and_ids_are_not_weights() {
    assert_read_calmly(&[
        ("from,to,created_at\n1,2,17\n", "1>2:1"),
        ("from,to,startTime,km\n1,2,1600000123,4\n", "1>2:4"),
        ("from,to,pub_year\n1,2,1999\n", "1>2:1"),
        ("from,to,edge_id\n1,2,9\n", "1>2:1"),
        ("1,2,2021-03-04 10:00:00\n", "1>2:1"),
        ("node1,node2,start,end\n1,2,2020-01-01,2021-01-01\n", "1>2:1"),
    ]);
}

#[test]
fn columns_that_change_the_graph_are_obeyed() {
    let costs = "id,source,target,length,cost,reverse_cost\n1,1,2,9,4,6\n2,3,2,9,-1,5\n3,4,3,9,2,-1\n4,5,6,9,-1,-1\n";
    assert_read_calmly(&[
        ("from_node_id,to_node_id,directed,length\n1,2,1,4\n3,2,False,5\n", "1>2:4 2>3:5 3>2:5"),
        ("u,v,oneway\na,b,yes\nb,c,\nd,c,-1\n", "a>b:1 b>c:1 c>b:1 c>d:1"),
        ("u,v,ONEWAY\n1,2,F\n2,3,B\n4,3,T\n", "1>2:1 2>3:1 3>2:1 3>4:1"),
        ("u,v,key,osmid,oneway,length\n1,2,0,77,False,4\n", "1>2:4"),
        ("from,to,oneway,cost\n1,2,no,4\n2,1,no,6\n", "1>2:4 2>1:6"),
        (costs, "1>2:4 2>1:6 2>3:5 4>3:2"),
    ]);
    let hops = unweighted(costs, "");
    assert_eq!((hops.listing().as_str(), hops.vertices.len()), ("1>2:1 2>1:1 2>3:1 4>3:1", 6));
    assert!(graph("g", costs, "--columns 2,3,4").warns_of("\"reverse_cost\" is ignored"));
    assert_eq!(unweighted(costs, "--directed").listing(), "1>2:1 3>2:1 4>3:1 5>6:1");
    assert!(!graph("g", "u,v,directed\n1,2,0\n", "").info.directed);
    assert!(graph("g", "u,v,oneway\n1,2,no\n2,3,reversible\n", "").warns_of("line 3"));
}

#[test]
fn the_whole_file_shows_whether_two_way_streets_have_a_row_for_each_way() {
    let streets = |row: fn(u32) -> String| String::from_iter((0..120).map(row));
    let there = streets(|row| format!("{row},{},no,1\n", row + 1));
    let back = streets(|row| format!("{},{row},no,5\n", row + 1));
    assert_eq!(graph("g", format!("from,to,oneway,cost\n{there}{back}"), "").edges.len(), 240);
    let one_way = streets(|row| format!("{row},{},yes,1\n", row + 2));
    let late = format!("from,to,oneway,cost\n0,1,no,1\n1,0,no,1\n{one_way}7,300,no,4\n");
    assert!(graph("g", late, "").listing().contains("300>7:4"));
    let rows =
        |rows: &str| graph("g", format!("from,to,oneway,cost\n1,2,no,5\n2,1,no,7\n{rows}"), "");
    assert_eq!(rows("1,2,no,6\n").listing(), "1>2:5 1>2:6 2>1:7");
    assert!(rows("3,4,no,1\n4,5,no,1\n5,6,no,1\n").listing().contains("2>1:5"));
}

#[test]
fn networkx_attributes_are_read_as_python_writes_them() {
    assert_read_calmly(&[
        ("0 1 {'name': \"O'Neil, 'length': 9\", 'length': 2.5, 'ids': [1, 2]}\n", "0>1:2.5"),
        ("0 1 {'weight': np.float64(2.5)}\n1 2 {'weight': np.int64(3)}\n", "0>1:2.5 1>2:3"),
        ("a b\tc\t{'x': {'weight': 1}, 'weight': '2'}\n", "a b>c:2"),
        ("0,1,{'length': 4, 'weight': 2}\n", "0>1:2"),
    ]);
    assert_eq!(
        graph("g", "0 1 {'a': 4, 'b': 2}\n", "--columns target,source,b").listing(),
        "1>0:2"
    );
    assert!(graph("g", "0 1 {}\n".repeat(150) + "1 2 {'weight': 2}\n", "").warns_of("line 151"));
    assert!(graph("g", "0 1 {}\n".repeat(150) + "1 2 {'length': 2}\n", "").warns_of("line 151"));
    assert_refused("g", "a b {}\nb c {}\nNew York a {}\n", "", "line 3: the third field");
}

#[test]
fn what_only_looks_like_edges_is_refused_by_its_cause() {
    for (name, text, words) in [
        ("g", "(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "a tuple"),
        ("g", "(0,0) (0,1)\n", "a tuple"),
        ("g.lgl", "# a\nb 2\n", "this is LGL"),
        ("g", "# a\nb\nc\n# b\nc\n", "this is LGL"),
        ("g", "0 1 2 3\n1 2\n2\n3\n", "--format adjlist"),
        ("g", "0 1 2 3\n1 0 2 3\n2 0 1 3\n3 0 1 2\n", "--format adjlist"),
        ("g", "a pp b c\nb pp c\nc pd d e\n", "--format sif"),
        ("g", "New York Boston {'weight': 4}\nNew York Salem {'weight': 2}\n", "need tabs"),
        ("g", "#x.py\n# GMT Mon\n# \n0 1\n1 {}\n", "write_multiline_adjlist"),
        ("g", ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "a dense matrix"),
    ] {
        assert_refused(name, text, "", words);
    }
    assert!(graph("g", "# a\nb 2\n# b\nc 3\n", "").warns_of("may be LGL"));
}

#[test]
fn numeric_names_join_every_spelling() {
    let read = graph("g", "2.0 02\n+2 1e+05\n100000 9007199254740993.0\n", "--numeric-names");
    assert_eq!(
        (read.listing().as_str(), read.named_by_numbers),
        ("100000>9007199254740993:1 2>100000:1 2>2:1", true)
    );
    assert_eq!(graph("g", "-1.0 2.50\n-1 2.5\n", "--numeric-names").listing(), "-1>2.5:1 -1>2.5:1");
    assert_refused("g", "1 2\n2 NA\n", "--numeric-names", "line 2: the name \"NA\"");
    assert_refused("g", "1 2\n2 1e30\n", "--numeric-names", "not an exact number");
}
